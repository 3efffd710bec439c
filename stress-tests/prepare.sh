# Sourced by the scripts beside it. Compiles the tests if a source has changed, and sets $module and $java.
module=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(dirname "$module")
jdk=$("$root/.mvn/find-jdk")

is_built() {
  [ -f "$module/target/classpath" ] || return 1
  local entry
  while IFS= read -r -d : entry; do [ -e "$entry" ] || return 1; done <"$module/target/classpath"
  [ -z "$(find "$root/pom.xml" "$root"/{arena-core,arena-concurrent,stress-tests}/{pom.xml,src} \
    -newer "$module/target/classpath" -print -quit)" ]
}

if ! is_built; then
  echo "Building..." >&2
  mvn --batch-mode --quiet --file "$root/pom.xml" --projects stress-tests --also-make process-test-classes >&2
fi

java=("$jdk/bin/java" --enable-native-access=ALL-UNNAMED
  -cp "$module/target/test-classes:$(cat "$module/target/classpath")")
