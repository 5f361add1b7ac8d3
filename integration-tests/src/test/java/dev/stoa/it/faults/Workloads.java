package dev.stoa.it.faults;

import static dev.stoa.client.Expr.column;
import static dev.stoa.it.faults.Tables.CONTENDED;
import static dev.stoa.it.faults.Tables.COUNTERS;
import static dev.stoa.it.faults.Tables.EVENTS;
import static dev.stoa.it.faults.Tables.ITEMS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.Expr;
import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.client.Scan;
import dev.stoa.client.Table;
import dev.stoa.client.TableSnapshot;
import dev.stoa.client.WriteBatch;
import dev.stoa.it.faults.Actor.Moment;
import dev.stoa.it.faults.Actor.Plan;
import dev.stoa.it.faults.History.Effect;
import dev.stoa.it.faults.Tables.Keys;
import dev.stoa.proto.api.CleaningMode;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What clients and operators do while the faults strike. */
final class Workloads {
  /**
   * A step that one thread repeats. A run in which it never succeeds proves nothing.
   *
   * @param restMillis the mean pause after a step, which leaves the servers some processor time
   */
  record Workload(String name, int restMillis, Consumer<Actor> step) {}

  /** Makes a scan's rows so wide that the nodes cannot finish while its reader waits. */
  private static final Expr PADDING = Expr.literal("x".repeat(6 << 10)).as("padding");

  /** A table with more is not split again, since each tablet keeps a pipeline to the DataNodes. */
  private static final int MAX_TABLETS_TO_SPLIT = 8;

  private final Cues cues;
  private final Evolutions evolutions = new Evolutions();

  Workloads(Cues cues) {
    this.cues = cues;
  }

  List<Workload> all() {
    return List.of(
        new Workload("put or delete", 40, Workloads::putOrDelete),
        new Workload("insert", 40, actor -> insert(actor, ITEMS, 1)),
        new Workload("insert without a key", 80, actor -> insert(actor, EVENTS, 1)),
        new Workload("batch of inserts", 300, actor -> insert(actor, ITEMS, 5)),
        new Workload("batch of puts and deletes", 300, Workloads::batch),
        new Workload("SQL increment of a row", 200, actor -> increment(actor, 1)),
        new Workload("SQL increment of rows", 400, actor -> increment(actor, 5)),
        new Workload("SQL insert", 500, Workloads::insertBySql),
        new Workload("load", 2_000, this::load),
        new Workload("load into trouble", 0, inTrouble(this::load)),
        new Workload("get", 20, Workloads::get),
        new Workload("scan of few rows", 200, Workloads::scanFew),
        new Workload("scan", 1_000, actor -> scan(actor, anyTable(actor))),
        new Workload("SQL query", 700, Workloads::query),
        new Workload("slow scan", 0, this::scanSlowly),
        new Workload("snapshot", 0, this::rereadSnapshot),
        new Workload("progressive cleaning", 5_000, cleaning(CleaningMode.PROGRESSIVE)),
        new Workload("eager cleaning", 5_000, cleaning(CleaningMode.EAGER)),
        new Workload("offline cleaning", 8_000, cleaning(CleaningMode.OFFLINE)),
        new Workload("split", 10_000, inTrouble(Workloads::split)),
        new Workload("evolution of a snapshot", 8_000, inTrouble(evolutions::derive)),
        new Workload("evolution under writers", 10_000, inTrouble(evolutions::replace)),
        new Workload(
            "collection", 3_000, inTrouble(actor -> actor.job(actor.client()::collectGarbage))));
  }

  /** Loads the rows that the steps expect. After a failure it may be called again. */
  static boolean populate(Actor actor) {
    if (!actor.attempt(() -> Tables.DEFINITIONS.values().forEach(actor.client().sdk()::sql))) {
      return false;
    }
    return populate(actor, ITEMS, COUNTERS, CONTENDED, Tables.BALLAST)
        && populate(actor, Tables.PROBES, Tables.PROBED);
  }

  private static boolean populate(Actor actor, String table, Keys... ranges) {
    List<Long> keys = Stream.of(ranges).flatMap(range -> range.all().stream()).toList();
    AtomicBoolean loaded = new AtomicBoolean();
    return actor.attempt(() -> loaded.set(actor.table(table).get(keys.get(0)).isPresent()))
        && (loaded.get()
            || actor.write(table, id -> loading(actor.table(table), keys, id, () -> {})));
  }

  static Consumer<Consumer<History.Row>> rowsOf(Scan scan) {
    return rows -> drain(scan.execute(), rows);
  }

  private static void putOrDelete(Actor actor) {
    Table items = actor.table(ITEMS);
    long key = CONTENDED.any(actor.random());
    actor.write(
        ITEMS,
        id ->
            actor.random().nextInt(4) == 0
                ? new Plan(List.of(key), Effect.DELETE, () -> items.delete(key))
                : new Plan(List.of(key), Effect.PUT, () -> items.upsert(Tables.cells(key, id))));
  }

  private static void insert(Actor actor, String table, int rows) {
    WriteBatch batch = actor.table(table).newBatch();
    actor.write(
        table,
        id -> {
          List<Long> keys = Tables.fresh(id, rows).all();
          keys.forEach(key -> batch.insert(Tables.cells(key, id)));
          return new Plan(keys, Effect.PUT, batch::commit);
        });
  }

  private static void batch(Actor actor) {
    WriteBatch batch = actor.table(ITEMS).newBatch();
    actor.write(
        ITEMS,
        id -> {
          Map<Long, Effect> effects = new HashMap<>();
          for (long key : CONTENDED.run(5, actor.random()).all()) {
            if (actor.random().nextInt(8) == 0) {
              batch.delete(key);
              effects.put(key, Effect.DELETE);
            } else {
              batch.upsert(Tables.cells(key, id));
              effects.put(key, Effect.PUT);
            }
          }
          return new Plan(effects, batch::commit);
        });
  }

  private static void increment(Actor actor, int rows) {
    Keys keys = COUNTERS.run(rows, actor.random());
    String condition = rows == 1 ? "id = " + keys.first() : keys.condition();
    actor.write(
        ITEMS,
        id ->
            statement(
                actor,
                keys,
                Effect.APPEND,
                "UPDATE items SET n = n + 1, trail = trail || ',%s' WHERE %s"
                    .formatted(id, condition)));
  }

  private static void insertBySql(Actor actor) {
    String table = anyTable(actor);
    actor.write(
        table,
        id -> {
          Keys keys = Tables.fresh(id, 4);
          String values =
              keys.all().stream()
                  .map(key -> "(%s, 1, '%s')".formatted(key, id))
                  .collect(Collectors.joining(", "));
          return statement(
              actor,
              keys,
              Effect.PUT,
              "INSERT INTO %s (id, n, trail) VALUES %s".formatted(table, values));
        });
  }

  private static Plan statement(Actor actor, Keys keys, Effect effect, String sql) {
    return new Plan(
        keys.all(),
        effect,
        () -> assertThat(actor.client().execute(sql)).as(sql).isEqualTo(keys.all().size()));
  }

  private void load(Actor actor) {
    String table = anyTable(actor);
    int dawdleMillis = actor.random().nextInt(400);
    actor.write(
        table,
        id ->
            loading(
                actor.table(table), Tables.fresh(id, 50).all(), id, () -> cues.rest(dawdleMillis)));
  }

  private static Plan loading(Table table, List<Long> keys, long id, Runnable beforeCommit) {
    return new Plan(
        keys,
        Effect.PUT,
        () -> {
          try (BulkLoad load = table.beginLoad()) {
            int width = table.columns().size(); // An evolution may have added a column.
            keys.forEach(
                key ->
                    load.addRow(Arrays.copyOf(new Object[] {key, 1L, Long.toString(id)}, width)));
            beforeCommit.run();
            assertThat(load.commit()).isEqualTo(keys.size());
          }
        });
  }

  private static void get(Actor actor) {
    Table items = actor.table(ITEMS);
    long key = (actor.random().nextBoolean() ? CONTENDED : COUNTERS).any(actor.random());
    actor.read(ITEMS, List.of(key), rows -> items.get(key).map(Tables::parse).ifPresent(rows));
  }

  private static void scanFew(Actor actor) {
    Keys keys = new Keys(COUNTERS.first(), CONTENDED.end());
    actor.read(
        ITEMS, keys.all(), rowsOf(actor.table(ITEMS).scan().where(column("id").lt(keys.end()))));
  }

  private static void scan(Actor actor, String table) {
    actor.read(table, null, rowsOf(actor.table(table).scan()));
  }

  private static void query(Actor actor) {
    Keys keys = new Keys(COUNTERS.first(), CONTENDED.end());
    String sql = "SELECT id, n, trail FROM items WHERE " + keys.condition();
    actor.read(ITEMS, keys.all(), rows -> drain(actor.client().sdk().sql(sql), rows));
  }

  /** Reads one row before an episode, and the rest after it. */
  private void scanSlowly(Actor actor) {
    Scan scan =
        actor.table(ITEMS).scan().select(column("id"), column("n"), column("trail"), PADDING);
    BooleanSupplier passed = cues.afterNextEpisode();
    actor.read(ITEMS, null, rows -> drain(scan.execute(), rows.andThen(row -> cues.await(passed))));
  }

  /** Reads one snapshot over and over, before, during and after an episode. */
  private void rereadSnapshot(Actor actor) {
    Table items = actor.table(ITEMS);
    BooleanSupplier passed = cues.afterNextEpisode();
    Moment moment = actor.newMoment();
    TableSnapshot snapshot = items.at(actor.client().sdk().snapshot(items));
    List<Long> keys = CONTENDED.all();
    for (boolean last = false; !last; cues.rest(400)) {
      last = passed.getAsBoolean();
      actor.read(
          ITEMS,
          keys,
          moment,
          rows ->
              snapshot.getAll(keys.stream().map(List::of).toList()).stream()
                  .flatMap(Optional::stream)
                  .map(Tables::parse)
                  .forEach(rows));
      if (last || actor.random().nextInt(3) == 0) {
        actor.read(ITEMS, null, moment, rowsOf(snapshot.scan()));
      }
    }
  }

  private Consumer<Actor> cleaning(CleaningMode mode) {
    return inTrouble(
        actor -> {
          String table = anyTable(actor);
          actor.job(() -> actor.client().clean(table, mode));
        });
  }

  private static void split(Actor actor) {
    ToIntFunction<String> tablets =
        table -> actor.client().connection().table(table).routes().size();
    for (String table : List.of(anyTable(actor), ITEMS, EVENTS)) {
      int before = tablets.applyAsInt(table);
      if (before <= MAX_TABLETS_TO_SPLIT) {
        actor.job(
            () -> {
              actor.client().split(table);
              assertThat(tablets.applyAsInt(table))
                  .as("tablets of %s", table)
                  .isGreaterThan(before);
            });
        return;
      }
    }
  }

  /** Starts a step so that the next faults strike just before it or while it runs. */
  private Consumer<Actor> inTrouble(Consumer<Actor> step) {
    return actor -> {
      cues.awaitTrouble();
      if (cues.rest(actor.random().nextInt(300))) {
        step.accept(actor);
      }
    };
  }

  private static String anyTable(Actor actor) {
    return actor.random().nextInt(3) == 0 ? EVENTS : ITEMS;
  }

  private static void drain(Result result, Consumer<History.Row> rows) {
    try (result) {
      for (Row row : result) {
        rows.accept(Tables.parse(row));
      }
    }
  }
}
