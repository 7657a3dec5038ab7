# One server with a folder store:
#   WAVEPOOL_API_KEYS=$(openssl rand -hex 24) docker compose -f docker/compose.yaml up
name: wavepool
services:
  wavepool:
    build: ..
    image: wavepool
    ports: ["127.0.0.1:8080:8080"]
    environment:
      WAVEPOOL_API_KEYS: ${WAVEPOOL_API_KEYS:?set WAVEPOOL_API_KEYS to one or more keys}
    volumes: ["pictures:/data"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 4g
    stop_grace_period: 30s
    restart: unless-stopped
volumes:
  pictures:
