#!/usr/bin/env bash
# Runs the proved checker: certify.sh A.swirl B.swirl CERTIFICATE
checker=$(cd "$(dirname "$0")/.." && pwd)/proofs/build/certify
[[ -x $checker ]] || { echo "The checker is not built. Run: npm run proofs" >&2; exit 1; }
# npm moves to the project's folder, but the paths start where the user is.
[[ $npm_lifecycle_event != certify ]] || cd "$INIT_CWD" || exit 1
# Extracted functions recurse along lists.
ulimit -s hard
exec "$checker" "$@"
