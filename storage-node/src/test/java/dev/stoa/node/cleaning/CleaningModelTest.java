package dev.stoa.node.cleaning;

import static dev.stoa.node.cleaning.CleanedTablet.ALL;
import static dev.stoa.node.cleaning.CleanedTablet.SCHEMA;
import static dev.stoa.node.cleaning.CleanedTablet.row;
import static dev.stoa.proto.api.CleaningMode.EAGER;
import static dev.stoa.proto.api.CleaningMode.OFFLINE;
import static dev.stoa.proto.api.CleaningMode.PROGRESSIVE;
import static dev.stoa.proto.api.Mutation.Kind.DELETE;
import static dev.stoa.proto.api.Mutation.Kind.INSERT;
import static dev.stoa.proto.api.Mutation.Kind.UPDATE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.expression.Operator;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Random histories over a few keys, with appendix files of a record or two, beside a plain map. */
@Timeout(120)
class CleaningModelTest {
  private static final int KEYS = 12;
  private static final int STEPS = 150;

  private final List<String> steps = new ArrayList<>();
  private final TreeMap<Long, Map<Integer, List<Object>>> past = new TreeMap<>();
  private Map<Integer, List<Object>> model = new TreeMap<>();
  private Random random;
  private CleanedTablet tablet;

  // The open transaction, if any, and what it makes of each key that it holds: null for no row.
  private TransactionId open;
  private int parts;
  private final Map<Integer, List<Object>> staged = new HashMap<>();

  static LongStream seeds() {
    Long seed = Long.getLong("test.seed");
    return seed == null ? LongStream.range(0, Long.getLong("test.seeds", 15)) : LongStream.of(seed);
  }

  @AfterEach
  void stop() {
    tablet.close();
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void behavesLikeAMap(long seed) {
    random = new Random(seed);
    tablet = new CleanedTablet(SCHEMA, 64 << random.nextInt(4));
    past.put(tablet.node.now(), Map.of());
    for (int step = 0; step < STEPS; step++) {
      switch (random.nextInt(20)) {
        case 0, 1, 2, 3, 4 -> clean();
        case 5, 6 -> load();
        case 7, 8 -> stage();
        case 9 -> endTransaction();
        case 10 -> restart();
        case 11 -> restore();
        default -> write();
      }
      long now = tablet.node.now();
      past.put(now, Map.copyOf(model));
      check(anyPastTime());
      check(now);
      if (open != null) {
        tablet
            .node
            .parts()
            .commits()
            .renew(TransactionRequest.newBuilder().setTabletId(1).setTransaction(open).build());
      }
    }
  }

  private void write() {
    Mutation[] mutations =
        random.ints(1 + random.nextInt(3), 0, KEYS).boxed().toList().stream()
            .filter(key -> !staged.containsKey(key))
            .map(key -> change(key, model))
            .toArray(Mutation[]::new);
    model.values().removeIf(Objects::isNull);
    tablet.node.write(1, mutations);
  }

  private void stage() {
    open = open == null ? tablet.begin() : open;
    int key = random.nextInt(KEYS);
    if (!staged.containsKey(key)) {
      staged.put(key, model.get(key));
    }
    steps.add("stage");
    tablet.stage(open, 1, parts++, change(key, staged));
  }

  /** Changes a key's row in a map, and returns the mutation that does the same. */
  private Mutation change(int key, Map<Integer, List<Object>> rows) {
    List<Object> old = rows.get(key);
    List<Object> fresh = randomRow(key);
    Mutation mutation;
    if (old == null) {
      rows.put(key, fresh);
      mutation = tablet.node.mutation(INSERT, ALL, List.of(fresh));
    } else if (random.nextInt(3) == 0) {
      rows.put(key, null);
      mutation = tablet.node.mutation(DELETE, List.of(1), List.of(row(key)));
    } else {
      int column = 1 + random.nextInt(2);
      List<Object> updated = new ArrayList<>(old);
      updated.set(column, fresh.get(column));
      rows.put(key, updated);
      mutation =
          tablet.node.mutation(
              UPDATE, List.of(1, column + 1), List.of(row(key, fresh.get(column))));
    }
    steps.add(mutation.getKind() + " " + key + " to " + rows.get(key));
    return mutation;
  }

  private void endTransaction() {
    if (open != null) {
      boolean commits = random.nextInt(3) > 0;
      steps.add(commits ? "commit" : "abort");
      if (commits) {
        tablet.commit(open, parts);
        model.putAll(staged);
        model.values().removeIf(Objects::isNull);
      } else {
        tablet.abort(open);
      }
      forgetTransaction();
    }
  }

  private void forgetTransaction() {
    open = null;
    parts = 0;
    staged.clear();
  }

  private void load() {
    List<List<Object>> rows =
        random.ints(6, 0, KEYS).distinct().boxed().toList().stream()
            .filter(key -> !model.containsKey(key) && !staged.containsKey(key))
            .map(this::randomRow)
            .toList();
    if (!rows.isEmpty()) {
      steps.add("load " + rows);
      tablet.load(rows);
      rows.forEach(row -> model.put((Integer) row.get(0), row));
    }
  }

  /** Stops short of an open transaction, and may let writes in before the commit. */
  private void clean() {
    TaskRequest.Clean.Builder task =
        TaskRequest.Clean.newBuilder()
            .setMode(List.of(PROGRESSIVE, PROGRESSIVE, EAGER, OFFLINE).get(random.nextInt(4)));
    if (open != null) {
      tablet.node.tablet(1).when(locked -> locked.appendix().files()).stream()
          .filter(AppendixFile::hasPending)
          .findFirst()
          .ifPresent(file -> task.setEndAppendix(file.sequence()));
    }
    steps.add("clean " + task.getMode());
    TaskResponse response = tablet.run(task);
    switch (random.nextInt(6)) {
      case 0, 1 -> write();
      case 2 -> endTransaction();
      default -> {}
    }
    steps.add("commit cleaning");
    tablet.commit(response);
  }

  private void restart() {
    steps.add("restart");
    tablet.node.restart();
    tablet
        .node
        .tablet(1)
        .when(locked -> locked.appendix().transactions().open().isEmpty() ? locked : null);
    forgetTransaction();
  }

  private void restore() {
    endTransaction();
    long time = anyPastTime();
    steps.add("restore to step " + past.headMap(time).size());
    long nextOid = tablet.node.tablet(1).when(locked -> locked.appendix().nextOid());
    tablet.restore(time);
    assertThat(tablet.manifest().getNextOid()).isGreaterThanOrEqualTo(nextOid);
    model = new TreeMap<>(past.get(time));
  }

  private void check(long time) {
    List<List<Object>> expected = List.copyOf(past.get(time).values());
    Supplier<String> story = () -> "as of step " + past.headMap(time).size() + " after " + steps;
    assertThat(tablet.node.rows(1, time)).as(story).containsExactlyInAnyOrderElementsOf(expected);
    assertThat(tablet.lookUp(time, IntStream.range(0, KEYS).mapToObj(key -> row(key)).toList()))
        .as(story)
        .containsExactlyInAnyOrderElementsOf(expected);
    int bound = random.nextInt(100);
    assertThat(tablet.idsWhere(time, 3, Operator.GREATER, bound))
        .as(story)
        .containsExactlyInAnyOrderElementsOf(
            expected.stream()
                .filter(row -> row.get(2) instanceof Integer score && score > bound)
                .map(row -> row.get(0))
                .toList());
  }

  private long anyPastTime() {
    return List.copyOf(past.keySet()).get(random.nextInt(past.size()));
  }

  private List<Object> randomRow(int key) {
    return row(
        key,
        random.nextInt(5) == 0 ? null : "n" + random.nextInt(4),
        random.nextInt(5) == 0 ? null : random.nextInt(100));
  }
}
