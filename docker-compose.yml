# The three passwords come from a file .env beside this one: see docs/operations.md.
name: flow-planner

x-planner: &planner
  build: .
  init: true
  restart: unless-stopped
  environment:
    PLANNER_NEO4J_URI: bolt://neo4j:7687
    PLANNER_NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set it in .env}
    PLANNER_DATABASE_URL: postgresql://planner:${POSTGRES_PASSWORD:?set it in .env}@postgres/planner
    PLANNER_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    PLANNER_NOTIFY_URLS: ${PLANNER_NOTIFY_URLS:-}
    PLANNER_PUBLIC_URL: ${PLANNER_PUBLIC_URL:-}
    PLANNER_KEEP_RESULTS_DAYS: ${PLANNER_KEEP_RESULTS_DAYS:-}
    PLANNER_LOG_FORMAT: ${PLANNER_LOG_FORMAT:-}
  volumes:
    - planner:/var/lib/planner
    # Inputs and backups. It is the working folder, and user 1000 must be able to write to it.
    - ./files:/files
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  healthcheck:
    test: [CMD, planner, status]
    interval: 30s
    timeout: 30s
    start_period: 30s

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set it in .env}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j:/data
    healthcheck:
      test: [CMD-SHELL, 'cypher-shell -u neo4j -p "$${NEO4J_AUTH#neo4j/}" "RETURN 1"']
      interval: 15s
      timeout: 15s
      retries: 5
      start_period: 90s

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 10

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: planner
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # By TCP: while it first sets itself up, the image listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=planner]
      interval: 5s
      retries: 20

  migrate:
    <<: *planner
    command: [migrate]
    restart: "no"
    healthcheck:
      disable: true
    depends_on:
      neo4j:
        condition: service_healthy
      postgres:
        condition: service_healthy

  server:
    <<: *planner
    # Beyond its own loopback it starts only once there is a token:
    #   docker compose run --rm server token add admin --role admin
    command: [serve, --host=0.0.0.0, --port=8000, --workers=0, --what-if-workers=1]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready')"]
      interval: 10s
      timeout: 20s
      start_period: 30s

  worker:
    <<: *planner
    command: [worker, --workers=1, --what-if-workers=0]
    deploy:
      replicas: 2

volumes:
  neo4j:
  redis:
  postgres:
  planner:
