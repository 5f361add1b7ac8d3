# Chooses the Java that builds and runs Stoa. Sourced by bash.

oldest_java=17
newest_java=25

fail() {
  echo "Error: $*" >&2
  exit 1
}

# Sets java_version and java_major from the release file of the Java in directory $1.
read_java_version() {
  local line
  java_version=
  java_major=0
  [[ -x $1/bin/java && -r $1/release ]] || return 1
  while IFS= read -r line || [[ -n $line ]]; do
    if [[ $line =~ ^JAVA_VERSION=\"((1\.)?([0-9]+)[^\"]*)\" ]]; then
      java_version=${BASH_REMATCH[1]}
      java_major=${BASH_REMATCH[3]}
      return 0
    fi
  done <"$1/release"
  return 1
}

is_supported_java() {
  read_java_version "$1" && ((java_major >= oldest_java && java_major <= newest_java))
}

# Exports JAVA_HOME, and sets java_version, java_major and java_flags. Takes the JAVA_HOME that is
# set, else the newest supported Java that has the tool $1: java to run, or javac to build.
select_java() {
  local tool=$1 candidate on_path best= best_major=0
  if [[ -z ${JAVA_HOME:-} ]]; then
    on_path=$(type -P java) && on_path=$(readlink -f "$on_path")
    for candidate in "${on_path%/bin/java}" /usr/lib/jvm/* /usr/lib64/jvm/* /usr/java/* /opt/java/* \
      {,"${HOME:-}"}/Library/Java/JavaVirtualMachines/*/Contents/Home \
      {/opt/homebrew,/usr/local}/opt/openjdk*/libexec/openjdk.jdk/Contents/Home \
      "${SDKMAN_DIR:-${HOME:-}/.sdkman}"/candidates/java/*; do
      if [[ -x $candidate/bin/$tool ]] && is_supported_java "$candidate" &&
        ((java_major > best_major)); then
        best=$candidate
        best_major=$java_major
      fi
    done
    [[ -n $best ]] ||
      fail "Found no JDK of version $oldest_java to $newest_java. Install one, or set JAVA_HOME."
    JAVA_HOME=$best
  fi
  [[ $JAVA_HOME == /* ]] || JAVA_HOME=$PWD/$JAVA_HOME
  read_java_version "$JAVA_HOME" && [[ -x $JAVA_HOME/bin/$tool ]] ||
    fail "JAVA_HOME is $JAVA_HOME, which is not a JDK. Correct it, or unset it."
  ((java_major >= oldest_java)) ||
    fail "JAVA_HOME is Java $java_major, and Stoa needs $oldest_java or newer. Correct it, or unset it."
  export JAVA_HOME

  # What Arrow, Netty and Zstandard need in order to run without warnings.
  java_flags=(--add-opens=java.base/java.nio=ALL-UNNAMED)
  ((java_major < 22)) || java_flags+=(--enable-native-access=ALL-UNNAMED)
  ((java_major < 23)) || java_flags+=(--sun-misc-unsafe-memory-access=allow)
}

# The Vector API pays only from Java 21. Scans touch the page cache all over, so a heap in huge
# pages, where the kernel offers them, spares them most misses in address translation.
add_server_flags() {
  ((java_major < 21)) || java_flags+=(--add-modules=jdk.incubator.vector)
  if grep -qsE '\[(always|madvise)\]' /sys/kernel/mm/transparent_hugepage/enabled; then
    java_flags+=(-XX:+UseTransparentHugePages)
  fi
}

# In an ASCII locale, Java would replace all other characters of arguments and file names.
use_utf8_locale() {
  case $(locale charmap 2>/dev/null) in
    '' | ANSI_X3.4-1968 | ASCII | US-ASCII) export LC_ALL=C.UTF-8 ;;
  esac
}
