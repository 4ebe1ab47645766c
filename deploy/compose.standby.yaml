# One database and two daemons, each with a folder of its own. In earnest, give each of the three a machine.
# mkdir -p ~/market-run/{a,b}
# PGPASSWORD=... DIR=~/market-run RUN_AS=$(id -u):$(id -g) docker compose -f deploy/compose.standby.yaml up -d
x-daemon: &daemon
  build: {context: .., dockerfile: deploy/Dockerfile}
  user: ${RUN_AS:-10001:10001}
  environment:
    CLEARWATT_LEDGER: postgresql://clearwatt@database/clearwatt
    PGPASSWORD: ${PGPASSWORD:?set PGPASSWORD}
  depends_on: {database: {condition: service_healthy}}
  restart: unless-stopped
  stop_grace_period: 30s
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  database:
    image: postgres:17
    environment:
      POSTGRES_USER: clearwatt
      POSTGRES_PASSWORD: ${PGPASSWORD:?set PGPASSWORD}
    volumes: ["ledger:/var/lib/postgresql/data"]
    healthcheck: {test: [CMD, pg_isready, -h, localhost, -U, clearwatt], interval: 2s, retries: 30}
    restart: unless-stopped
  a:
    <<: *daemon
    volumes: ["${MARKET:-../examples/day-ahead}:/market:ro", "${DIR:?set DIR}/a:/data"]
    ports: ["127.0.0.1:8000:8000"]
  b:
    <<: *daemon
    volumes: ["${MARKET:-../examples/day-ahead}:/market:ro", "${DIR:?set DIR}/b:/data"]
    ports: ["127.0.0.1:8001:8000"]

volumes:
  ledger:
