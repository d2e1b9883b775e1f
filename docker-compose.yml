# PostgreSQL, the API and workers. docs/operations.md has the three commands that start them.
name: pbpce

x-database: &database
  PBPCE_DATABASE_URL: postgresql://pbpce@postgres/pbpce
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a database password, and put it in .env}

x-pbpce: &pbpce
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *database

x-service: &service
  <<: *pbpce
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: pbpce
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a database password, and put it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, pbpce]
      interval: 2s
      retries: 30

  migrate:
    <<: *pbpce
    command: [migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *service
    command: [serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    ports:
      - ${PBPCE_PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz")
      interval: 10s
      start_period: 30s

  worker:
    <<: *service
    command: [worker]
    environment:
      <<: *database
      # Passed on only if they are set, and only to workers.
      QISKIT_IBM_TOKEN:
      QISKIT_IBM_INSTANCE:
    healthcheck:
      test: [CMD, pbpce, worker, --check]
      interval: 30s
      start_period: 30s

volumes:
  postgres:
