# Sourced by scripts/demo and scripts/test. Sets ROOT, shuts out any other ROS, and defines `prepare`.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)

# Print the search path $1, less the folders of a sourced ROS installation or workspace.
without_ros() {
  local IFS=: folder prefix kept=() prefixes folders
  read -ra prefixes <<< "/opt/ros:${AMENT_PREFIX_PATH:-}:${COLCON_PREFIX_PATH:-}"
  read -ra folders <<< "$1"
  for folder in "${folders[@]}"; do
    for prefix in "${prefixes[@]}"; do
      [[ -n $prefix && $prefix != /usr && $folder == "$prefix"/* ]] && continue 2
    done
    kept+=("$folder")
  done
  echo "${kept[*]:-}"
}

PATH=$(without_ros "$PATH")
[[ -z ${LD_LIBRARY_PATH:-} ]] || LD_LIBRARY_PATH=$(without_ros "$LD_LIBRARY_PATH")
unset PYTHONPATH PYTHONHOME CMAKE_PREFIX_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE \
  "${!AMENT_@}" "${!COLCON_@}" "${!RMW_@}"
for name in "${!ROS_@}"; do
  [[ $name == ROS_DOMAIN_ID ]] || unset "$name"
done
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST

# Print a Python that the ROS wheels exist for: $PYTHON if it is set, else the first that fits.
find_python() {
  local candidate candidates=("$ROOT/.venv/bin/python" python3 python3.{13,12,11,10,14})
  [[ -z ${PYTHON:-} ]] || candidates=("$PYTHON")
  for candidate in "${candidates[@]}"; do
    "$candidate" -I -S -c 'import os, sys
assert sys.implementation.name == "cpython" and (3, 10) <= sys.version_info[:2] <= (3, 14)
print(os.path.realpath(sys.executable))' 2> /dev/null && return
  done
  return 1
}

# Bring .venv up to date, with the named extras (files in scripts/requirements), and put it on the PATH.
prepare() {
  local python
  if ! python=$(find_python); then
    echo "This needs CPython 3.10 to 3.14, and found $("${PYTHON:-python3}" -V 2> /dev/null || echo none)." >&2
    echo "Install one (sudo apt-get install python3), or name one: PYTHON=/path/to/python3.12 $0" >&2
    exit 1
  fi
  # In the background, since bash passes on no signal while it waits for a foreground command.
  "$python" -E -s "$ROOT/scripts/lib/prepare.py" "$@" &
  trap 'kill $! 2> /dev/null && wait $!; exit 130' INT TERM HUP
  wait $!
  trap - INT TERM HUP
  PATH=$ROOT/.venv/bin:$PATH
}
