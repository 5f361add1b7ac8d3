package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableMultiset;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Row;
import dev.stoa.client.Scan;
import dev.stoa.client.Snapshot;
import dev.stoa.client.Table;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.proto.api.ErrorCode;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Tables on a cluster, and the rows that they must have now and at each earlier time. */
final class World {
  /** How an operation may end whose storage fails, besides with an unknown outcome. */
  private static final Set<ErrorCode> GIVING_UP =
      EnumSet.of(ErrorCode.UNAVAILABLE, ErrorCode.ABORTED);

  private static final AtomicInteger worlds = new AtomicInteger();

  /** A table's rows at one time. */
  record State(Snapshot snapshot, List<Item> items) {
    String timestamp() {
      return DateTimeFormatter.ofPattern("'TIMESTAMP '''uuuu-MM-dd HH:mm:ss.SSSSSS''", Locale.ROOT)
          .format(snapshot.time().atOffset(ZoneOffset.UTC));
    }
  }

  private final RestartableCluster cluster;
  private final Path scratch;
  private final BooleanSupplier storageFailed;
  private final int number = worlds.incrementAndGet();

  /** Opened once, so that their routes go stale as a real client's do. */
  private final Map<Target, Table> tables = new EnumMap<>(Target.class);

  /** Oldest first; the last is the present. */
  private final Map<Target, List<State>> histories = new EnumMap<>(Target.class);

  private final Set<Target> dropped = EnumSet.noneOf(Target.class);

  /** Creates the tables. A valid operation may fail only if storage has failed during it. */
  World(RestartableCluster cluster, Path scratch, BooleanSupplier storageFailed) {
    this.cluster = cluster;
    this.scratch = scratch;
    this.storageFailed = storageFailed;
    for (Target target : Target.values()) {
      client().execute("CREATE TABLE " + name(target) + " " + target.definition());
      tables.put(target, client().table(name(target)));
      histories.put(target, new ArrayList<>());
      remember(target, List.of());
    }
  }

  /** A scan that a storage fault breaks off is run again. */
  List<Item> items(Scan scan) {
    List<Row> rows = new ArrayList<>();
    attemptTwice(() -> rows.addAll(scan.execute().toList()));
    return rows.stream().map(row -> Item.of(row.values())).toList();
  }

  RestartableCluster cluster() {
    return cluster;
  }

  TestClient client() {
    return cluster.client();
  }

  /** Returns a directory for files that a step needs. */
  Path scratch() {
    return scratch;
  }

  String name(Target target) {
    return target.name().toLowerCase(Locale.ROOT) + number;
  }

  Table table(Target target) {
    return tables.get(target);
  }

  /** Returns the state so many changes ago, or the oldest that there is. */
  State state(Target target, int back) {
    List<State> history = histories.get(target);
    return history.get(Math.max(0, history.size() - 1 - back));
  }

  /** Runs an operation on the model and on the cluster, and checks that they agree afterwards. */
  void change(Target target, Consumer<Draft> expectation, Runnable operation) {
    List<Item> before = state(target, 0).items();
    Draft draft = new Draft(target, before);
    expectation.accept(draft);
    if (dropped.contains(target)) {
      draft.refuse(ErrorCode.TABLE_NOT_FOUND);
    }
    ErrorCode failure = attempt(draft.refusals(), operation);
    if (failure == null && draft.mustFail()) {
      throw new AssertionError("It succeeded, but should have failed with " + draft.refusals());
    }
    if (!dropped.contains(target)) {
      List<Item> actual = items(table(target).scan());
      boolean applied =
          failure == null
              || (failure == ErrorCode.OUTCOME_UNKNOWN
                  && !draft.mustFail()
                  && same(actual, draft.items()));
      List<Item> expected = applied ? draft.items() : before;
      assertThat(actual)
          .as("rows after outcome %s", failure)
          .containsExactlyInAnyOrderElementsOf(expected);
      remember(target, expected);
    }
  }

  /** Runs an operation that must leave the rows as they are. */
  void keep(Target target, Runnable operation) {
    change(target, draft -> {}, operation);
  }

  /** Runs a check that must fail if, and only if, the table is dropped. */
  void read(Target target, Runnable check) {
    if (dropped.contains(target)) {
      assertThat(attempt(Set.of(ErrorCode.TABLE_NOT_FOUND), check)).isNotNull();
    } else {
      check.run();
    }
  }

  /** Returns how an operation failed, which must be in one of the given ways; or null. */
  @CanIgnoreReturnValue
  ErrorCode attempt(Set<ErrorCode> refusals, Runnable operation) {
    boolean failedBefore = storageFailed.getAsBoolean();
    try {
      operation.run();
      return null;
    } catch (RuntimeException e) {
      ErrorCode code = TestClient.codeOf(e);
      boolean excused =
          !failedBefore
              && storageFailed.getAsBoolean()
              && (GIVING_UP.contains(code) || code == ErrorCode.OUTCOME_UNKNOWN);
      if (!refusals.contains(code) && !excused) {
        throw e;
      }
      return code;
    }
  }

  /** Runs something harmless to repeat, and again if a storage fault made it fail. */
  void attemptTwice(Runnable operation) {
    if (attempt(Set.of(), operation) != null) {
      operation.run();
    }
  }

  boolean isDropped(Target target) {
    return dropped.contains(target);
  }

  void setDropped(Target target, boolean isDropped) {
    if (isDropped) {
      dropped.add(target);
    } else {
      dropped.remove(target);
    }
  }

  /** Gives up the past, once the cluster has been told to. */
  void forgetPast(Target target) {
    List<Item> items = state(target, 0).items();
    histories.get(target).clear();
    remember(target, items);
  }

  /** Checks every table now and at every remembered time. */
  void verifyAll() {
    histories.forEach(
        (target, history) -> {
          assertThat(items(table(target).scan()))
              .as("%s now", target)
              .containsExactlyInAnyOrderElementsOf(state(target, 0).items());
          for (int back = 0; back < history.size(); back++) {
            State state = state(target, back);
            assertThat(items(table(target).at(state.snapshot()).scan()))
                .as("%s, %d changes ago", target, back)
                .containsExactlyInAnyOrderElementsOf(state.items());
          }
        });
  }

  /** Drops the tables and deletes their files. */
  void erase() {
    for (Target target : Target.values()) {
      client().execute("ALTER TABLE " + name(target) + " SET (history = '0s')");
      client().execute("DROP TABLE " + name(target));
    }
    client().collectGarbage();
  }

  private void remember(Target target, List<Item> items) {
    histories.get(target).add(new State(client().sdk().snapshot(table(target)), items));
  }

  private static boolean same(List<Item> some, List<Item> others) {
    return ImmutableMultiset.copyOf(some).equals(ImmutableMultiset.copyOf(others));
  }
}
