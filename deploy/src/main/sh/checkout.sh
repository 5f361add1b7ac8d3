# Builds Stoa in a checkout. Sourced by bash, with $root set to the top of the checkout.

source "$root/deploy/src/main/dist/libexec/jdk.sh"

distribution=$root/deploy/target/distribution
# Exists only after a whole build, and is as old as that build's start.
build_stamp=$root/deploy/target/build.stamp

# Returns whether the distribution is newer than all that it is made from. A directory's time
# shows that a file was removed from it.
is_built() {
  [[ -e $build_stamp && -x $distribution/bin/stoa ]] &&
    [[ -z $(find "$root"/{.,*,client/*}/{pom.xml,src/main,src/vector} -newer "$build_stamp" 2>/dev/null) ]]
}

# Waits for any other build in this checkout. The lock lasts until the calling shell exits.
lock_checkout() {
  exec 9<"$root"
  if type -P flock >/dev/null; then
    flock -n 9 || { echo "Waiting for another build..." >&2 && flock 9; }
  else
    perl -e 'flock STDIN, 2' <&9
  fi
}

# Spark 4.1 does not run on a Java after 21. Exports the JDK for it, or nothing if there is none.
select_spark_java() {
  STOA_SPARK_JAVA=${STOA_SPARK_JAVA:-$(
    newest_java=21
    is_supported_java "${JAVA_HOME:-}" || unset JAVA_HOME
    select_java javac 2>/dev/null && echo "$JAVA_HOME"
  )}
  export STOA_SPARK_JAVA
}

# Installs Debian packages, through sudo unless this is root.
apt_install() {
  local as_root=()
  ((UID == 0)) || as_root=(sudo)
  ${as_root[@]+"${as_root[@]}"} sh -c \
    'apt-get -q update; DEBIAN_FRONTEND=noninteractive apt-get -qy install "$@"' sh "$@"
}

has_postgresql() {
  type -P initdb >/dev/null || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null
}

# Installs PostgreSQL's server if it is missing: conda-forge's, which changes nothing else on the
# machine, or else the system's. The first must be where the unprivileged user that runs it can read.
provide_postgresql() {
  has_postgresql && return
  local folder=/var/tmp/stoa-postgresql-$UID
  if type -P micromamba >/dev/null; then
    mkdir -p "$folder" && [[ -O $folder && ! -L $folder ]] || fail "$folder is another user's. Remove it."
    [[ -x $folder/server/bin/initdb ]] ||
      micromamba create -q -y -p "$folder/server" --override-channels -c conda-forge postgresql >&2
    export PATH=$PATH:$folder/server/bin
  fi
  if ! has_postgresql && type -P apt-get >/dev/null; then
    echo "Installing PostgreSQL, which the tests of Trojan Columns need." >&2
    apt_install postgresql >&2
  fi
  has_postgresql || fail "The tests need PostgreSQL's server. Install it, and put its initdb on the PATH."
}

# Starts to install Chromium and its driver if either is missing, beside whatever follows, which
# must not run apt-get. Exports the id of the process, for which the console's tests wait.
provide_chromium() {
  type -P chromium >/dev/null && type -P chromedriver >/dev/null && return
  type -P apt-get >/dev/null && { ((UID == 0)) || sudo true; } ||
    fail "The tests need Chromium. Install it, and put chromium and chromedriver on the PATH."
  echo "Installing Chromium, which the tests of the console need, during the build." >&2
  {
    log=$(apt_install --no-install-recommends chromium chromium-driver 2>&1) ||
      printf '%s\nChromium could not be installed.\n' "$log" >&2
  } &
  export STOA_CHROMIUM_INSTALLER=$!
  trap 'wait "$STOA_CHROMIUM_INSTALLER"' EXIT
}

# Runs Maven with goals that build the distribution, and marks that as fresh if they succeed.
build_with_maven() {
  local started
  type -P mvn >/dev/null || fail "Building Stoa needs Maven 3.8 or newer. Install it."
  select_java javac
  use_utf8_locale
  started=$(mktemp) || return
  # The classes of a message that no longer exists would stay, and fail to compile.
  [[ -e $build_stamp && -z $(find "$root/proto/src" -newer "$build_stamp") ]] ||
    rm -rf "$root/proto/target"
  rm -f "$build_stamp"
  (cd "$root" && MAVEN_OPTS="${java_flags[*]} ${MAVEN_OPTS:-}" mvn -B "$@" </dev/null) &&
    touch -r "$started" "$build_stamp"
  local status=$?
  rm -f "$started"
  return $status
}

# Builds the distribution if it is missing or stale, with progress on standard error.
ensure_built() (
  is_built && exit
  lock_checkout
  is_built && exit
  set -o pipefail
  select_java javac
  log=$root/target/stoa-build.log
  mkdir -p "$root/target" || fail "Cannot build in $root. Make it writable."
  echo "Building Stoa with Java $java_major. The first build also downloads libraries." >&2
  build_with_maven -ntp -Dmaven.test.skip=true -pl deploy -am package | tee "$log" |
    while IFS= read -r line; do
      if [[ $line =~ Building\ (stoa-[a-z-]+).*(\[[0-9]+/[0-9]+\]) ]]; then
        echo "  ${BASH_REMATCH[2]} ${BASH_REMATCH[1]}"
      fi
    done >&2 && exit
  grep -m 10 '^\[ERROR\]' "$log" >&2
  fail "The build failed. See $log."
)
