# Onoma on PostgreSQL and a SolrCloud of one node. docs/solr.md shows how to use it.
name: onoma

services:
  onoma:
    build: .
    init: true
    restart: unless-stopped
    environment:
      ONOMA_DATABASE_URL: postgresql://onoma@postgres/onoma
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      ONOMA_SOLR_URL: http://solr:8983/solr
      ONOMA_BASE_URI: ${ONOMA_BASE_URI:-}
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - home:/var/lib/onoma
    depends_on:
      postgres:
        condition: service_healthy
      solr:
        condition: service_healthy

  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: onoma
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new database listens only on a socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "onoma"]
      interval: 5s
      retries: 20

  solr:
    image: solr:9.10.1
    restart: unless-stopped
    command: ["solr-foreground", "-c"]
    environment:
      # SolrCloud knows a node by this name. The container's IP address can change.
      SOLR_HOST: solr
      SOLR_HEAP: 1g
    volumes:
      - index:/var/solr
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--output-document=-", "http://127.0.0.1:8983/solr/admin/info/health"]
      interval: 5s
      retries: 40

volumes:
  database:
  home:
  index:
