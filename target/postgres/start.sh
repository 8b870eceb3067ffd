# Starts a PostgreSQL node. The first is the primary, and the others stream from it.
PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
export PGDATA=/data/pg
as_postgres=(setpriv --reuid postgres --regid postgres --init-groups)
# The official images have one of these, and Alpine's setpriv cannot change the user.
for program in su-exec gosu; do
  if command -v "$program" >/dev/null; then as_postgres=("$program" postgres); fi
done
chown postgres /data
# libfaketime cannot follow a change of user, so only the server itself gets it.
preload=${LD_PRELOAD:-}
unset LD_PRELOAD FAKETIME_SHARED
rm -f /dev/shm/*faketime*

if [ ! -e /data/initialised ]; then
  rm -rf "$PGDATA"
  if [ "$ADDRESS" = "$FIRST" ]; then
    "${as_postgres[@]}" initdb --auth=trust --no-locale --no-sync --wal-segsize=1 >/dev/null
    printf 'host %s all samenet trust\n' all replication >>"$PGDATA/pg_hba.conf"
    # Each recovery syncs every file, and two thirds of them would be the templates'.
    printf '%s\n' "$SCHEMA" 'UPDATE pg_database SET datistemplate = false' 'DROP DATABASE template0' 'DROP DATABASE template1' |
      "${as_postgres[@]}" postgres --single postgres >/dev/null
  else
    until "${as_postgres[@]}" pg_basebackup --host "$FIRST" --pgdata "$PGDATA" --write-recovery-conf --checkpoint fast --no-sync 2>/dev/null; do
      sleep 0.2
    done
  fi
  touch /data/initialised
fi

# The process that wrote this is dead, but its id may be in use again.
rm -f "$PGDATA/postmaster.pid"
# The log is kept small, so that a short run has checkpoints and changes segments.
exec "${as_postgres[@]}" env LD_PRELOAD="$preload" postgres -c listen_addresses='*' -c unix_socket_directories= -c max_connections=500 \
  -c deadlock_timeout=20ms -c log_min_error_statement=panic -c log_min_messages=log \
  -c wal_keep_size=1GB -c wal_retrieve_retry_interval=200ms -c wal_receiver_timeout=2s -c wal_sender_timeout=2s \
  -c min_wal_size=2MB -c max_wal_size=2MB -c checkpoint_warning=0 -c autovacuum_naptime=5s "$@"
