package dev.stoa.it.faults;

import com.google.common.base.Throwables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.StoaException;
import dev.stoa.client.Table;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.faults.History.Call;
import dev.stoa.it.faults.History.Effect;
import dev.stoa.it.faults.History.Outcome;
import dev.stoa.it.faults.History.Read;
import dev.stoa.it.faults.History.Row;
import dev.stoa.it.faults.History.Write;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One client's thread, which records each operation with its start, end and outcome. */
final class Actor {
  /** The errors that a fault, a rival or a collection may cause. Any other spoils the run. */
  private static final Set<ErrorCode> EXCUSED =
      Set.of(
          ErrorCode.UNAVAILABLE,
          ErrorCode.STALE_ROUTE,
          ErrorCode.NOT_LEADER,
          ErrorCode.OUTCOME_UNKNOWN,
          ErrorCode.CONFLICT,
          ErrorCode.ABORTED,
          ErrorCode.SNAPSHOT_EXPIRED);

  /** A write's effects by key, and the call that makes them. */
  record Plan(Map<Long, Effect> effects, Runnable call) {
    Plan(List<Long> keys, Effect effect, Runnable call) {
      this(keys.stream().collect(Collectors.toMap(key -> key, key -> effect)), call);
    }
  }

  /** The reads that must all agree, and the time before which they owe every write. */
  record Moment(long id, long start) {}

  private final String activity;
  private final TestClient client;
  private final History history;
  private final Random random;

  /** Its own, so that each actor finds out for itself that a route is out of date. */
  private final Map<String, Table> tables = new HashMap<>();

  Actor(String activity, TestClient client, History history, long seed) {
    this.activity = activity;
    this.client = client;
    this.history = history;
    this.random = new Random(KeyHash.mix(seed));
  }

  TestClient client() {
    return client;
  }

  Random random() {
    return random;
  }

  Table table(String name) {
    return tables.computeIfAbsent(name, client::table);
  }

  /** Makes the write that a function plans for a new id, and returns whether it is acknowledged. */
  @CanIgnoreReturnValue
  boolean write(String table, LongFunction<Plan> planner) {
    long id = history.newId();
    Plan plan = planner.apply(id);
    long start = history.now();
    history.add(
        new Write(
            id, new Call(activity, start, Long.MAX_VALUE, Outcome.UNKNOWN), table, plan.effects()));
    Call call = call(start, plan.call(), plan.effects().containsValue(Effect.DELETE));
    history.add(new Write(id, call, table, plan.effects()));
    return call.acknowledged();
  }

  /** Reads some keys, or with null the whole table, as of one moment in the present. */
  @CanIgnoreReturnValue
  boolean read(String table, @Nullable Collection<Long> keys, Consumer<Consumer<Row>> reader) {
    return read(table, keys, new Moment(Read.PRESENT, history.now()), reader);
  }

  @CanIgnoreReturnValue
  boolean read(
      String table,
      @Nullable Collection<Long> keys,
      Moment moment,
      Consumer<Consumer<Row>> reader) {
    List<Row> rows = new ArrayList<>();
    Call call = call(moment.start(), () -> reader.accept(rows::add), false);
    Collection<Long> covered = call.acknowledged() ? keys : rows.stream().map(Row::key).toList();
    history.add(
        new Read(call, table, covered == null ? null : Set.copyOf(covered), rows, moment.id()));
    return call.acknowledged();
  }

  /** Call it before taking the snapshot that it will stand for. */
  Moment newMoment() {
    return new Moment(history.newId(), history.now());
  }

  /** Runs something that changes no row. */
  @CanIgnoreReturnValue
  boolean job(Runnable job) {
    Call call = call(history.now(), job, false);
    history.addJob(call);
    return call.acknowledged();
  }

  /** Runs work whose own success proves nothing, and returns whether it succeeded. */
  @CanIgnoreReturnValue
  boolean attempt(Runnable work) {
    return call(history.now(), work, false).acknowledged();
  }

  private Call call(long start, Runnable work, boolean mayFindNoRow) {
    Outcome outcome = Outcome.ACKNOWLEDGED;
    String error = "";
    try {
      work.run();
    } catch (RuntimeException | AssertionError e) {
      ErrorCode code =
          e instanceof StoaException || e instanceof Failure
              ? TestClient.codeOf((RuntimeException) e)
              : ErrorCode.INTERNAL;
      boolean excused = EXCUSED.contains(code) || (mayFindNoRow && code == ErrorCode.ROW_NOT_FOUND);
      outcome = excused && code != ErrorCode.OUTCOME_UNKNOWN ? Outcome.REFUSED : Outcome.UNKNOWN;
      error = code + " " + e.getMessage();
      if (!excused) {
        history.add(
            new Violation(
                Violation.Kind.BREAKDOWN,
                "%s failed at %s with %s: %s"
                    .formatted(
                        activity,
                        History.seconds(history.now()),
                        code,
                        Throwables.getStackTraceAsString(e))));
      }
    }
    return new Call(activity, start, history.now(), outcome, error);
  }
}
