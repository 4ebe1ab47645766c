# mkdir -p ~/market-run
# MARKET=~/my-market DIR=~/market-run RUN_AS=$(id -u):$(id -g) docker compose -f deploy/compose.yaml up -d
services:
  clearwatt:
    build: {context: .., dockerfile: deploy/Dockerfile}
    user: ${RUN_AS:-10001:10001}
    volumes:
      # The folder, not the file: an editor that replaces the file would go unseen.
      - ${MARKET:-../examples/day-ahead}:/market:ro
      # One mount for all of it, since results are moved into place by renaming.
      - ${DIR:?set DIR to the folder for the inbox, results and ledger}:/data
    ports: ["127.0.0.1:8000:8000"]
    restart: unless-stopped
    stop_grace_period: 30s
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: {driver: local}
