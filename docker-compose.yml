# A lab's server. docs/deployment.md says how to start it.
x-portal: &portal
  build: .
  init: true
  restart: unless-stopped
  environment:
    STUDYPORTAL_HOME: /data
    STUDYPORTAL_URL: ${STUDYPORTAL_URL:-}
    STUDYPORTAL_SECRET_KEY: ${STUDYPORTAL_SECRET_KEY:?Set STUDYPORTAL_SECRET_KEY in the file .env}
    DATABASE_URL: postgresql://studyportal@postgres:5432/studyportal
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in the file .env}
    CELERY_BROKER_URL: redis://redis:6379/0
    # These are passed on if .env has them.
    STUDYPORTAL_STORAGE:
    AWS_ENDPOINT_URL:
    AWS_DEFAULT_REGION:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    STUDYPORTAL_MAX_FILE_GIB:
    STUDYPORTAL_MAX_UNPACKED_GIB:
    STUDYPORTAL_MAX_MEMBERS:
    STUDYPORTAL_MAX_ARCHIVE_LEVELS:
    STUDYPORTAL_MAX_DAYS:
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *portal
    command: [studyportal, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:${PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *portal
    command: [studyportal, worker, --workers, "1"]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      test: [CMD, studyportal, worker, --check]
      interval: 60s
      start_period: 60s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: studyportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in the file .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, studyportal]
      interval: 3s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # It only wakes workers, so it keeps nothing.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s

volumes:
  data:
  database:
