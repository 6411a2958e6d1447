# PLANTUNE_API_KEYS=YOUR-KEY docker compose up --scale worker=3
services:
  api:
    build: .
    command: ["api"]
    environment:
      PLANTUNE_REDIS_URL: redis://redis:6379/0
      # With no key the API refuses to start. Requiring one here would block `down` and `logs` too.
      PLANTUNE_API_KEYS: ${PLANTUNE_API_KEYS:-}
      PLANTUNE_ROOT_PATH: ${PLANTUNE_ROOT_PATH:-}
    ports:
      - "8000:8000"
    depends_on:
      redis:
        condition: service_healthy
    init: true
    restart: unless-stopped

  worker:
    build: .
    command: ["worker"]
    environment:
      PLANTUNE_REDIS_URL: redis://redis:6379/0
      PLANTUNE_SLOTS: ${PLANTUNE_SLOTS:-2}
    # A worker has no port to ask. The API's /health/ready and /metrics say whether workers are alive.
    healthcheck:
      disable: true
    depends_on:
      redis:
        condition: service_healthy
    init: true
    restart: unless-stopped

  # Not published: only the containers above can reach it.
  redis:
    image: redis:7-alpine
    command: [
      "redis-server", "--appendonly", "yes", "--appendfsync", "always",
      # With no limit it would take jobs until the host killed it.
      "--maxmemory", "${PLANTUNE_STORE_MEMORY_MB:-2048}mb", "--maxmemory-policy", "noeviction"
    ]
    volumes:
      - jobs:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
    restart: unless-stopped

volumes:
  jobs:
