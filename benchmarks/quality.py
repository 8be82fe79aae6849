"""Every figure of quality, in one run: python -m benchmarks.quality"""

from benchmarks import alignment, enrichment_quality, linking, names, suggest_quality


def main() -> None:
    for part in (linking, names, enrichment_quality, suggest_quality, alignment):
        part.main()
        print(flush=True)


if __name__ == "__main__":
    main()
