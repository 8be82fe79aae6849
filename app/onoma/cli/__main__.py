from onoma.cli.main import main

main()
