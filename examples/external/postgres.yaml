# A target file with no client to write: it borrows the one for PostgreSQL's protocol.
#   onecopy run --target examples/external/postgres.yaml --opt isolation=repeatable-read   # finds G2-item
format: 1
image: onecopy-databases
roles: [{name: server, count: 1}]
command:
  - bash
  - -euc
  - |
    cd /usr/lib/postgresql/*/bin && chown postgres /data
    as="setpriv --reuid postgres --regid postgres --init-groups"
    [ -e /data/pg ] || $as ./initdb --auth trust --no-sync /data/pg
    echo "host all all all trust" >>/data/pg/pg_hba.conf && rm -f /data/pg/postmaster.pid
    exec $as ./postgres -D /data/pg -c listen_addresses='*' -c deadlock_timeout=20ms -k /tmp
data_dir: /data
stop_signal: SIGINT
client: {like: postgres, isolation: "{{.Options.isolation}}"}
options: {isolation: serializable}
nemesis: [kill]
rate: 300
op_timeout: 5s
grace: 30s
