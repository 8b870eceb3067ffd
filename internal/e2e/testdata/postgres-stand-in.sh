# Run in the image onecopy-databases, this prints the files of a stand-in for the official PostgreSQL image, as an archive.
# Like that one it has no libfaketime. Like its Alpine variant, it has its programs in /usr/local/bin, and gosu but no setpriv.
set -eu
mkdir -p /stand-in/usr/local/bin /stand-in/var/lib/postgresql/data
mkdir -m 1777 /stand-in/tmp
cd /stand-in
programs=$(ls /usr/lib/postgresql/*/bin/{postgres,initdb,pg_basebackup})
ln -s $programs usr/local/bin
cat >usr/local/bin/gosu <<'END'
#!/bin/sh
user=$1
shift
exec chroot --userspec "$user:$user" --skip-chdir / "$@"
END
chmod +x usr/local/bin/gosu
programs="$programs $(type -P bash sh chown chroot date env mv rm sleep touch) $(ls /usr/lib/postgresql/*/lib/{plpgsql,dict_snowball,libpqwalreceiver}.so)"
libraries=$(ldd $programs | grep -o '\s/\S*' | sort -u)
cp --dereference --parents --recursive $programs $libraries /etc/passwd /etc/group /usr/share/postgresql /usr/share/zoneinfo/UTC .
mkdir -p bin
ln -sf "$(type -P sh)" bin/sh
tar -cf - .
