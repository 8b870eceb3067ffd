# Starts a MariaDB Galera node. The first founds the cluster, and the others copy its data.
install -d -o mysql -g mysql /data/db /run/mysqld
# Debian and Ubuntu have the library in the first place, and Red Hat's images in the second.
provider=/usr/lib/galera/libgalera_smm.so
[ -e "$provider" ] || provider=/usr/lib64/galera-4/libgalera_smm.so
cat >/data/my.cnf <<END
[mariadbd]
user=mysql
datadir=/data/db
skip-name-resolve
max_connections=500
binlog_format=ROW
innodb_autoinc_lock_mode=2
innodb_log_file_size=8M
innodb_buffer_pool_size=64M
innodb_use_native_aio=0
innodb_lock_wait_timeout=1
wsrep_provider=$provider
wsrep_cluster_address=gcomm://$ADDRESS,${OTHERS// /,}
wsrep_node_name=$NAME
wsrep_node_address=$ADDRESS
wsrep_retry_autocommit=0
wsrep_provider_options="gcache.size=32M;evs.keepalive_period=PT0.3S;evs.join_retrans_period=PT0.3S;evs.suspect_timeout=PT2S;evs.inactive_timeout=PT4S;evs.install_timeout=PT3S;evs.inactive_check_period=PT0.2S;pc.wait_prim_timeout=PT300S"
END
server=(mariadbd --defaults-file=/data/my.cnf --wsrep-on "$@")

# A node whose incremental transfer breaks off leaves the cluster but stays up, and asks its operator for a restart.
end_if_asked() {
  if grep -qF 'node restart required'; then kill -KILL "$(</tmp/pid)" || :; fi
  cat >/dev/null
}

# The server is a child, so that it can be started again while the container runs on. This returns only if it should be.
serve() {
  "${server[@]}" "$@" 2> >(tee /tmp/said >(end_if_asked) >&2) &
  echo $! >/tmp/pid
  status=0
  wait $! || status=$?
  # A node whose state transfer breaks off aborts by design, and counts on its service manager for another try.
  local broke_off='State transfer cannot be completed|State transfer request failed|Will never receive state|Receiving IST failed'
  [ -e /tmp/order ] || grep -Eq "$broke_off" /tmp/said || exit "$status"
}
trap '[ ! -e /tmp/pid ] || { kill -TERM "$(</tmp/pid)"; wait "$(</tmp/pid)"; }; exit' TERM
rm -f /tmp/restarted /tmp/order /tmp/pid

if [ ! -e /data/started ]; then
  touch /data/started
  if [ "$ADDRESS" = "$FIRST" ]; then
    mariadb-install-db --defaults-file=/data/my.cnf --skip-test-db >/dev/null
    echo "CREATE DATABASE onecopy; USE onecopy; $SCHEMA CREATE USER onecopy; GRANT ALL ON *.* TO onecopy;" | sed 's/; /;\n/g' >/data/init.sql
    serve --wsrep-new-cluster --init-file=/data/init.sql
  else
    # Nodes join one at a time, as an operator has them do. One that joins during another's state transfer can fail its own.
    until (: <>"/dev/tcp/$PREVIOUS/3306") 2>/dev/null; do sleep 0.2; done
    serve
  fi
fi

# Each round is a restart. bootstrap.go leaves an order, to found a new primary component or to join it.
while :; do
  order=$(cat /tmp/order 2>/dev/null || :)
  rm -f /tmp/restarted /tmp/order /tmp/pid
  # With this file, the others would bring back the old component, which then overrides the new one.
  [ -z "$order" ] || rm -f /data/db/gvwstate.dat
  # A node that was killed while it copied the data has none, and no position.
  position=
  if [ -e /data/db/grastate.dat ]; then
    # After a kill, only InnoDB knows how far the node had got. Without that it would copy everything again.
    position=$("${server[@]}" --wsrep-recover 2>&1 | sed -n 's/.*Recovered position: *\([^,]*\).*/\1/p')
  fi
  if [ "$order" = found ]; then
    sed -i 's/^safe_to_bootstrap:.*/safe_to_bootstrap: 1/' /data/db/grastate.dat
    serve ${position:+"--wsrep-start-position=$position"} --wsrep-new-cluster
  else
    echo "${position:-none:-1}" >/tmp/restarted
    serve ${position:+"--wsrep-start-position=$position"}
  fi
done
