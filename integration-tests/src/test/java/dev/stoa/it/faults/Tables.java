package dev.stoa.it.faults;

import com.google.common.base.Splitter;
import com.google.common.collect.Interner;
import com.google.common.collect.Interners;
import dev.stoa.client.Row;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;

/** The tables that clients work on, and how their rows show a {@link History}. */
final class Tables {
  /** Has a key. Its history is so short that collections delete files within a round. */
  static final String ITEMS = "items";

  /** Has no key, so that an insert or a load that applied twice would show as two rows. */
  static final String EVENTS = "events";

  /**
   * Left to {@link FormerOwner}. No other client's write shows a deposed node that it has lost
   * these tablets, so only its lease can keep it from answering.
   */
  static final String PROBES = "probes";

  static final Map<String, String> DEFINITIONS =
      Map.of(
          PROBES,
          "CREATE TABLE IF NOT EXISTS probes (id BIGINT PRIMARY KEY, n BIGINT, trail VARCHAR)"
              + " WITH (tablets = 3)",
          ITEMS,
          "CREATE TABLE IF NOT EXISTS items (id BIGINT PRIMARY KEY, n BIGINT, trail VARCHAR)"
              + " WITH (tablets = 3, history = '20s')",
          EVENTS,
          "CREATE TABLE IF NOT EXISTS events (id BIGINT, n BIGINT, trail VARCHAR)"
              + " WITH (tablets = 2, history = '0s', durability = 'hflush')");

  /** Items that are only ever incremented, so that no put hides a lost increment. */
  static final Keys COUNTERS = new Keys(0, 60);

  /** Items that several clients put and delete at once. */
  static final Keys CONTENDED = new Keys(100, 124);

  /** Enough for each tablet of the probes to have several. */
  static final Keys PROBED = new Keys(200, 264);

  /** Items that only give scans some length. */
  static final Keys BALLAST = new Keys(1_000, 2_500);

  /** Each write has this many keys that no other uses. */
  private static final int FRESH_KEYS = 10_000;

  /** Most rows are the same from one scan to the next. */
  private static final Interner<History.Row> ROWS = Interners.newWeakInterner();

  /** From the first key up to the end, which is left out. */
  record Keys(long first, long end) {
    List<Long> all() {
      return LongStream.range(first, end).boxed().toList();
    }

    long any(Random random) {
      return random.nextLong(first, end);
    }

    Keys run(int length, Random random) {
      long start = random.nextLong(first, end - length + 1);
      return new Keys(start, start + length);
    }

    String condition() {
      return "id >= " + first + " AND id < " + end;
    }
  }

  private Tables() {}

  static Keys fresh(long write, int count) {
    return new Keys(write * FRESH_KEYS, write * FRESH_KEYS + count);
  }

  /** Returns the cells with which a write puts a row. */
  static Map<String, Object> cells(long key, long write) {
    return Map.of("id", key, "n", 1L, "trail", Long.toString(write));
  }

  static History.Row parse(Row row) {
    return parse(row.getLong("id"), row.getLong("n"), row.getString("trail"));
  }

  static History.Row parse(long key, long count, String trail) {
    return ROWS.intern(
        new History.Row(
            key, count, Splitter.on(',').splitToStream(trail).map(Long::valueOf).toList()));
  }
}
