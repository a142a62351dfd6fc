# For scripts that start services, and keep their output in $dir/services.log. Waits 30 s for shell text to succeed.
await() {
  for _ in $(seq 300); do
    if eval "$1" >/dev/null 2>&1; then return; fi
    sleep 0.1
  done
  echo "gave up waiting for: $1" >&2
  cat "$dir/services.log" >&2
  exit 1
}
