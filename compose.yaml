# The server on PostgreSQL. This file has not been run. Put ADMIN_KEY and POSTGRES_PASSWORD in .env, then:
#   docker compose up --build
services:
  server:
    build: .
    ports: ["127.0.0.1:8000:8000"]
    environment:
      ADMIN_KEY: ${ADMIN_KEY:?Set ADMIN_KEY, for example from openssl rand -hex 24}
      DATABASE_URL: postgres://taffrail:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, in letters and digits}@database/taffrail
    depends_on:
      database:
        condition: service_healthy
    # Requests get 25 seconds to finish, and jobs 10 more.
    stop_grace_period: 40s
    restart: unless-stopped
  database:
    image: postgres:15
    environment:
      POSTGRES_USER: taffrail
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "taffrail"]
      interval: 2s
      retries: 30
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
volumes:
  database:
