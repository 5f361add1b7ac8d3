package dev.stoa.cluster.config;

import dev.stoa.core.error.Failure;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads typed values from text, and remembers which keys were asked for. */
final class Settings {
  private static final Pattern QUANTITY = Pattern.compile("([0-9]{1,18}) ?([A-Za-z]*)");
  private static final Map<String, Long> BYTE_UNITS =
      Map.of("", 1L, "KiB", 1L << 10, "MiB", 1L << 20, "GiB", 1L << 30);
  private static final Map<String, Long> MILLISECOND_UNITS =
      Map.of("ms", 1L, "s", 1_000L, "m", 60_000L, "h", 3_600_000L);

  private final Map<String, String> values;
  private final Set<String> knownKeys = new TreeSet<>();
  private final Set<String> unreadKeys;

  Settings(Map<String, String> values) {
    this.values = values;
    this.unreadKeys = new TreeSet<>(values.keySet());
  }

  String required(String key, String expected) {
    return find(key)
        .orElseThrow(
            () -> Failure.invalidRequest("The key '%s' is missing. Set it to %s.", key, expected));
  }

  String text(String key, String fallback) {
    return find(key).orElse(fallback);
  }

  long bytes(String key, long fallback) {
    String expected = "a size from 1MiB to 65536GiB, such as 512MiB";
    return quantity(key, BYTE_UNITS, 1L << 20, 1L << 46, expected).orElse(fallback);
  }

  /** Returns the size of one file, which must fit in an HDFS block. */
  int fileBytes(String key, int fallback) {
    return quantity(key, BYTE_UNITS, 256, 64 << 20, "a size from 256 bytes to 64MiB, such as 16MiB")
        .map(Long::intValue)
        .orElse(fallback);
  }

  Duration duration(String key, Duration fallback) {
    return quantity(key, MILLISECOND_UNITS, 1_000, 600_000, "a time from 1s to 10m, such as 10s")
        .map(Duration::ofMillis)
        .orElse(fallback);
  }

  Duration longDuration(String key, Duration fallback) {
    long most = Duration.ofDays(30).toMillis();
    return quantity(key, MILLISECOND_UNITS, 1_000, most, "a time from 1s to 720h, such as 12h")
        .map(Duration::ofMillis)
        .orElse(fallback);
  }

  /** Returns a time that may be as short or as long as it takes to match everything or nothing. */
  Duration threshold(String key, Duration fallback) {
    return quantity(key, MILLISECOND_UNITS, 0, Long.MAX_VALUE, "a time such as 500ms, 2s or 5m")
        .map(Duration::ofMillis)
        .orElse(fallback);
  }

  int count(String key, int fallback, int max) {
    return quantity(key, Map.of("", 1L), 1, max, "a number from 1 to " + max)
        .map(Long::intValue)
        .orElse(fallback);
  }

  OptionalInt port(String key) {
    return quantity(key, Map.of("", 1L), 0, 0xFFFF, "a port up to 65535, or 0 for a free one")
        .stream()
        .mapToInt(Long::intValue)
        .findFirst();
  }

  /** Returns the values whose keys have a prefix, by the rest of their keys. */
  Map<String, String> withPrefix(String prefix) {
    knownKeys.add(prefix + "*");
    Map<String, String> found = new HashMap<>();
    values.forEach(
        (key, value) -> {
          if (key.startsWith(prefix) && key.length() > prefix.length()) {
            unreadKeys.remove(key);
            found.put(key.substring(prefix.length()), value);
          }
        });
    return Map.copyOf(found);
  }

  /** Refuses any key that nobody asked for, since it is probably a misspelling. */
  void refuseUnread() {
    if (!unreadKeys.isEmpty()) {
      throw Failure.invalidRequest(
          "There is no key '%s'. The keys are %s.",
          unreadKeys.iterator().next(), String.join(", ", knownKeys));
    }
  }

  Failure badValue(String key, String expected) {
    return Failure.invalidRequest(
        "The key '%s' has the value '%s'. Set it to %s.", key, values.get(key), expected);
  }

  private Optional<String> find(String key) {
    knownKeys.add(key);
    unreadKeys.remove(key);
    return Optional.ofNullable(values.get(key));
  }

  private Optional<Long> quantity(
      String key, Map<String, Long> units, long min, long max, String expected) {
    return find(key)
        .map(
            text -> {
              Matcher match = QUANTITY.matcher(text);
              Long unit = match.matches() ? units.get(match.group(2)) : null;
              if (unit == null) {
                throw badValue(key, expected);
              }
              long number = Long.parseLong(match.group(1));
              if (number > max / unit || number * unit < min) {
                throw badValue(key, expected);
              }
              return number * unit;
            });
  }
}
