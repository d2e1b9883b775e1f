# PostgreSQL, the API and workers. docs/operations.md has the three commands that start them.

x-settings: &settings
  PBPCE_DATABASE_URL: postgresql://pbpce@postgres/pbpce
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a database password, and put it in .env}
  # A name with no value is passed on from the shell or from .env, if it is set there.
  PBPCE_DATABASE_CONNECTIONS:
  PBPCE_DATABASE_TIMEOUT:
  PBPCE_WORKER_TIMEOUT:
  PBPCE_MAX_ATTEMPTS:
  PBPCE_DEVICE_CONCURRENCY:
  PBPCE_HARDWARE_SLOTS:
  PBPCE_OPEN_ACCESS:
  PBPCE_ALLOWED_HOSTS:
  PBPCE_CORS_ORIGINS:
  PBPCE_MAX_ACTIVE_JOBS:
  PBPCE_SUBMISSIONS_PER_MINUTE:
  PBPCE_UPLOADS_PER_MINUTE:
  PBPCE_ESTIMATES_PER_MINUTE:
  PBPCE_MAX_STORED_BYTES:
  PBPCE_MAX_PRIORITY:
  PBPCE_WEBHOOK_HOSTS:
  PBPCE_WEBHOOK_SECRET:
  PBPCE_WEBHOOK_TIMEOUT:
  PBPCE_WEBHOOK_BACKOFF:
  PBPCE_LOG_FORMAT:
  PBPCE_LOG_LEVEL:
  PBPCE_MAX_NODES:
  PBPCE_MAX_EDGES:
  PBPCE_MAX_BODY_BYTES:
  PBPCE_MAX_ARCHIVE_BYTES:
  PBPCE_MAX_ANSATZ_BYTES:
  PBPCE_MAX_SPEC_BYTES:
  PBPCE_MAX_QUBITS:
  PBPCE_MAX_LAYERS:
  PBPCE_MAX_STAGES:
  PBPCE_MAX_RESTARTS:
  PBPCE_MAX_STUDY_JOBS:
  PBPCE_MAX_SOLVER_BYTES:
  PBPCE_MAX_SHOTS:
  PBPCE_MAX_SECONDS:
  PBPCE_MAX_QPU_SECONDS:
  PBPCE_DEFAULT_QPU_SECONDS:
  PBPCE_MAX_COST:
  PBPCE_DEFAULT_COST:
  PBPCE_PRICE_PER_MINUTE:

x-pbpce: &pbpce
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *settings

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
      <<: *settings
      # What concerns IBM reaches the workers alone.
      QISKIT_IBM_TOKEN:
      QISKIT_IBM_INSTANCE:
      PBPCE_IBM_API_URL:
      PBPCE_IBM_POLL_SECONDS:
      PBPCE_IBM_REQUEST_SECONDS:
      PBPCE_IBM_BACKOFF_SECONDS:
      PBPCE_IBM_RETRY_SECONDS:
      PBPCE_IBM_SETTLE_SECONDS:
      PBPCE_IBM_WAIT_SECONDS:
      PBPCE_IBM_OVERRUN_SECONDS:
      PBPCE_IBM_CALIBRATION_SECONDS:
      PBPCE_IBM_DRY_RUN_SECONDS:
    healthcheck:
      test: [CMD, pbpce, worker, --check]
      interval: 30s
      start_period: 30s

volumes:
  postgres:
    # Whatever this folder is called. A second deployment on one host needs another name.
    name: ${PBPCE_VOLUME:-pbpce_postgres}
