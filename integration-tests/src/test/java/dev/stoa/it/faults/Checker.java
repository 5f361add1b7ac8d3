package dev.stoa.it.faults;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.errorprone.annotations.FormatMethod;
import dev.stoa.it.faults.History.Call;
import dev.stoa.it.faults.History.Effect;
import dev.stoa.it.faults.History.Episode;
import dev.stoa.it.faults.History.Outcome;
import dev.stoa.it.faults.History.Read;
import dev.stoa.it.faults.History.Row;
import dev.stoa.it.faults.History.Write;
import dev.stoa.it.faults.Violation.Kind;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Judges a history.
 *
 * <p>A write is <i>settled</i> once it has been acknowledged or any read has shown it. A read owes
 * each write that was settled before the read began, and each write that the read itself shows in
 * some row. In every row that such a write touched, the read must show either it, or a put or
 * delete that may have come after it.
 */
final class Checker {
  /** How many writes, and how many reads, must succeed before each episode and after the last. */
  static final int PROGRESS = 10;

  private static final long NEVER = Long.MAX_VALUE;

  /** What a run must have done to prove anything. */
  record Demands(Set<String> tables, Set<String> activities, int faults) {}

  /** A read showed that one write overwrote another. */
  private record Overwrite(long earlier, long later) {
    Overwrite reversed() {
      return new Overwrite(/* earlier= */ later, /* later= */ earlier);
    }
  }

  private record Snapshot(String table, long id) {}

  private final History history;
  private final List<Read> reads;
  private final Map<Long, Write> writes = new HashMap<>();
  private final Map<String, ListMultimap<Long, Write>> writesByKey = new HashMap<>();
  private final Map<Long, Long> settled = new HashMap<>();
  private final Set<Violation> violations = new LinkedHashSet<>();

  private Checker(History history) {
    this.history = history;
    this.reads = history.reads(); // First, so that each write that they show is there below.
    for (Write write : history.writes()) {
      writes.put(write.id(), write);
      write.effects().keySet().forEach(key -> writesTo(write.table()).put(key, write));
      if (write.call().acknowledged()) {
        settled.put(write.id(), write.call().end());
      }
    }
    for (Read read : reads) {
      shownBy(read).forEach(id -> settled.merge(id, read.call().end(), Math::min));
    }
  }

  static List<Violation> judge(History history, Demands demands) {
    Checker checker = new Checker(history);
    checker.violations.addAll(history.mishaps());
    checker.reads.forEach(checker::checkRead);
    checker.checkSnapshots();
    checker.checkProgress();
    checker.checkDemands(demands);
    return List.copyOf(checker.violations);
  }

  /** Returns whether enough writes and reads both began and succeeded between two times. */
  static boolean hasProgress(History history, long from, long to) {
    Predicate<Call> counts =
        call -> call.acknowledged() && call.start() >= from && call.end() <= to;
    return history.writeCalls().filter(counts).count() >= PROGRESS
        && history.readCalls().filter(counts).count() >= PROGRESS;
  }

  private void checkRead(Read read) {
    Set<Long> keys = read.keys() == null ? writesTo(read.table()).keySet() : read.keys();
    Map<Long, Row> rows = new HashMap<>();
    Set<Long> unsound = new HashSet<>();
    for (Row row : read.rows()) {
      if (rows.put(row.key(), row) != null) {
        report(Kind.REPEATED_ROW, "%s has key %s more than once", read, row.key());
      }
      if (!keys.contains(row.key()) || !isPossible(read, row)) {
        report(Kind.INVENTED_ROW, "%s has %s", read, row);
        unsound.add(row.key());
      } else {
        checkTrail(read, row);
      }
    }
    Set<Long> shown = shownBy(read);
    Set<Overwrite> overwrites = new HashSet<>();
    for (long key : keys) {
      if (!unsound.contains(key)) {
        checkKey(read, key, rows.get(key), shown, overwrites);
      }
    }
    for (Overwrite one : overwrites) {
      if (one.earlier() < one.later() && overwrites.contains(one.reversed())) {
        report(
            Kind.PARTIAL_WRITE,
            "%s mixes %s and %s",
            read,
            writes.get(one.earlier()),
            writes.get(one.later()));
      }
    }
  }

  /** A trail is a put and then appends, all to this row and begun before the read ended. */
  private boolean isPossible(Read read, Row row) {
    Effect expected = Effect.PUT;
    for (long id : row.trail()) {
      Write write = writes.get(id);
      if (write == null
          || !write.table().equals(read.table())
          || write.effects().get(row.key()) != expected
          || write.call().start() > read.call().end()) {
        return false;
      }
      expected = Effect.APPEND;
    }
    return !row.trail().isEmpty() && row.count() >= row.trail().size();
  }

  private void checkTrail(Read read, Row row) {
    Set<Long> distinct = new HashSet<>();
    for (long id : row.trail()) {
      Write write = writes.get(id);
      if (!distinct.add(id)) {
        report(Kind.APPLIED_TWICE, "%s is twice in key %s", write, row.key());
      }
      if (write.call().outcome() == Outcome.REFUSED) {
        report(Kind.REFUSED_BUT_APPLIED, "%s is in table %s", write, write.table());
      }
    }
    if (row.count() > row.trail().size()) {
      report(Kind.APPLIED_TWICE, "%s counts more than its writes in %s", read, row);
    }
  }

  private void checkKey(
      Read read, long key, @Nullable Row row, Set<Long> shown, Set<Overwrite> overwrites) {
    List<Write> candidates = writesTo(read.table()).get(key);
    Set<Long> trail = row == null ? Set.of() : Set.copyOf(row.trail());
    long latestOverwrite =
        row == null ? latestDelete(read, key, candidates) : settledAt(row.trail().get(0));
    for (Write write : candidates) {
      boolean overdue = settledAt(write.id()) < read.call().start();
      if (!(overdue || shown.contains(write.id()))
          || trail.contains(write.id())
          || write.call().outcome() == Outcome.REFUSED) {
        continue;
      }
      if (latestOverwrite >= write.call().start()) {
        if (row != null && shown.contains(write.id())) {
          overwrites.add(new Overwrite(write.id(), row.trail().get(0)));
        }
        continue;
      }
      Kind kind =
          shown.contains(write.id())
              ? Kind.PARTIAL_WRITE
              : read.snapshot() == Read.FINAL ? Kind.LOST_WRITE : Kind.STALE_READ;
      report(kind, "%s lacks %s in key %s", read, write, key);
      return;
    }
  }

  /** Returns the latest time at which a delete that a read may have seen can have applied. */
  private long latestDelete(Read read, long key, List<Write> candidates) {
    return candidates.stream()
        .filter(write -> write.effects().get(key) == Effect.DELETE)
        .filter(write -> write.call().outcome() != Outcome.REFUSED)
        .filter(write -> write.call().start() <= read.call().end())
        .mapToLong(write -> settledAt(write.id()))
        .max()
        .orElse(Long.MIN_VALUE);
  }

  private void checkSnapshots() {
    Map<Snapshot, Map<Long, Optional<Row>>> firstAnswers = new HashMap<>();
    for (Read read : reads) {
      if (read.snapshot() == Read.PRESENT || read.snapshot() == Read.FINAL) {
        continue;
      }
      Map<Long, Optional<Row>> answers = new HashMap<>();
      (read.keys() == null ? writesTo(read.table()).keySet() : read.keys())
          .forEach(key -> answers.put(key, Optional.empty()));
      read.rows().forEach(row -> answers.put(row.key(), Optional.of(row)));
      Map<Long, Optional<Row>> first =
          firstAnswers.computeIfAbsent(
              new Snapshot(read.table(), read.snapshot()), unused -> new HashMap<>());
      answers.forEach(
          (key, answer) -> {
            Optional<Row> before = first.putIfAbsent(key, answer);
            if (before != null && !before.equals(answer)) {
              report(
                  Kind.CHANGED_SNAPSHOT,
                  "%s has %s, where its snapshot had %s",
                  read,
                  answer,
                  before);
            }
          });
    }
  }

  private void checkProgress() {
    long calmSince = 0;
    for (Episode episode : history.episodes()) {
      requireProgress(calmSince, episode.start());
      calmSince = episode.end();
    }
    requireProgress(calmSince, NEVER);
  }

  private void requireProgress(long from, long to) {
    if (!hasProgress(history, from, to)) {
      report(
          Kind.PROVES_NOTHING,
          "under %s writes or reads succeeded from %s to %s",
          PROGRESS,
          History.seconds(from),
          History.seconds(to));
    }
  }

  private void checkDemands(Demands demands) {
    for (String activity : demands.activities()) {
      if (history
          .calls()
          .noneMatch(call -> call.acknowledged() && call.activity().equals(activity))) {
        report(Kind.PROVES_NOTHING, "'%s' never succeeded", activity);
      }
    }
    for (String table : demands.tables()) {
      if (reads.stream()
          .filter(read -> read.snapshot() == Read.FINAL && read.keys() == null)
          .noneMatch(read -> read.table().equals(table))) {
        report(Kind.PROVES_NOTHING, "the final content of %s is not known", table);
      }
    }
    int applied = history.episodes().stream().mapToInt(episode -> episode.faults().size()).sum();
    if (applied < demands.faults()) {
      report(Kind.PROVES_NOTHING, "only %s of %s faults took effect", applied, demands.faults());
    }
  }

  private ListMultimap<Long, Write> writesTo(String table) {
    return writesByKey.computeIfAbsent(table, unused -> ArrayListMultimap.create());
  }

  private long settledAt(long id) {
    return settled.getOrDefault(id, NEVER);
  }

  private static Set<Long> shownBy(Read read) {
    Set<Long> shown = new HashSet<>();
    read.rows().forEach(row -> shown.addAll(row.trail()));
    return shown;
  }

  @FormatMethod
  private void report(Kind kind, String format, Object... arguments) {
    violations.add(new Violation(kind, String.format(format, arguments)));
  }
}
