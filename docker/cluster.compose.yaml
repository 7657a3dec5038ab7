# A proxy, replicas, job workers, Redis and an S3 server, for trying a cluster out. Keep no originals in it: this S3
# server is not known to sync its writes, so a power cut can lose pictures that were acknowledged.
#   export WAVEPOOL_API_KEYS=$(openssl rand -hex 24) S3_SECRET=$(openssl rand -hex 24)
#   docker compose -f docker/cluster.compose.yaml up --build
name: wavepool-cluster

x-wavepool: &wavepool
  build: ..
  environment:
    WAVEPOOL_API_KEYS: ${WAVEPOOL_API_KEYS:?set WAVEPOOL_API_KEYS to one or more keys}
    WAVEPOOL_STORE: s3://pictures
    WAVEPOOL_SPOOL: /data
    WAVEPOOL_REDIS_URL: redis://redis:6379
    AWS_ENDPOINT_URL: http://s3:7070
    AWS_REGION: us-east-1
    AWS_ACCESS_KEY_ID: wavepool
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?set S3_SECRET}
  depends_on: [redis, s3]
  read_only: true
  # Each container gets a volume of its own, for the temporary files of large pictures.
  volumes: [/data]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  restart: unless-stopped
  deploy:
    replicas: 2
    resources:
      limits: { cpus: "2", memory: 4g }

services:
  proxy:
    image: nginx:1.28-alpine
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on: [server]
    restart: unless-stopped

  server: *wavepool

  worker:
    <<: *wavepool
    command: [worker]
    # A worker has no port to probe.
    healthcheck: { disable: true }

  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes: ["queue:/data"]
    restart: unless-stopped

  # Versity's gateway serves each folder under /data as a bucket.
  s3:
    image: versity/versitygw:v1.8.0
    entrypoint: [sh, -c, "mkdir -p /data/pictures && exec versitygw posix /data"]
    environment:
      ROOT_ACCESS_KEY: wavepool
      ROOT_SECRET_KEY: ${S3_SECRET:?set S3_SECRET}
    volumes: ["pictures:/data"]
    restart: unless-stopped

volumes:
  pictures:
  queue:
