package dev.stoa.load;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.Optimes;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.Write;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.Rows;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.load.LoadProgress.Phase;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RejectedRecord;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** Loads files into one table, and creates the table if it is missing. */
public final class Loader {
  /** What a load did, or would do. */
  public record Result(long rows, long rejected, Plan plan, Findings findings, boolean creates) {}

  private static final int DEFAULT_TABLETS = 0;
  private static final int UPSERT_TRIES = 5;
  private static final long FIRST_PAUSE_MILLIS = 100;

  private final Connection connection;
  private final String table;
  private final Inputs inputs;
  private final boolean upsert;
  private final Optional<Path> rejectsFile;
  private final LoadProgress progress;
  private final Supplier<Readers> readers;

  /**
   * With {@code upsert}, a row whose key exists, in the table or earlier in the input, is an
   * update.
   */
  public Loader(
      String table,
      Inputs inputs,
      boolean upsert,
      Optional<Path> rejectsFile,
      LoadProgress progress) {
    this.connection = inputs.connection();
    this.table = table;
    this.inputs = inputs;
    this.upsert = upsert;
    this.rejectsFile = rejectsFile;
    this.progress = progress;
    this.readers = Suppliers.memoize(inputs::readers);
  }

  /** Loads every row that is not set aside, or fails and loads none. */
  public Result load() {
    Optional<TableHandle> existing = connection.findTable(table);
    return attempt(
        target(existing, upsert),
        plan ->
            existing.isPresent() && upsert
                ? upsert(existing.get(), plan, false)
                : insert(existing, plan));
  }

  /** Reads and checks everything but the keys, and writes nothing. */
  public Result rehearse() {
    Optional<TableHandle> existing = connection.findTable(table);
    return attempt(
        target(existing, upsert),
        plan -> {
          AtomicLong rows = new AtomicLong();
          try (Rejects rejects = new Rejects(Optional.empty())) {
            Findings findings =
                inputs
                    .here()
                    .read(
                        plan,
                        piece -> (long) piece.batch().rows(),
                        rows::addAndGet,
                        pass(Phase.INFERRING, rejects::add));
            return new Result(
                rows.get(), rejects.count(), plan.confirm(findings), findings, existing.isEmpty());
          }
        });
  }

  private Result attempt(Target target, Function<Plan, Result> attempt) {
    inputs.sources().forEach(target::check); // Refuses a bad header before any work.
    return Plan.attempt(
        target,
        inputs.here().sample(target),
        () -> readers.get().survey(target, pass(Phase.INFERRING, rejects -> {})),
        attempt);
  }

  private Target target(Optional<TableHandle> existing, boolean givenOnly) {
    if (existing.isEmpty()) {
      return Target.fresh(inputs.sources().get(0), inputs.options());
    }
    Schema schema = existing.get().schema();
    List<String> key = inputs.options().getKeyList();
    List<String> actual = schema.keyColumns().stream().map(Column::name).toList();
    if (!key.isEmpty()
        && !Lists.transform(key, Names::fold).equals(Lists.transform(actual, Names::fold))) {
      throw Failure.invalidRequest(
          "Table '%s' has %s, not (%s). Leave out --key, or load into a new table.",
          table,
          actual.isEmpty() ? "no key" : "the key (" + String.join(", ", actual) + ")",
          String.join(", ", key));
    }
    if (givenOnly && !schema.hasKey()) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which to find a row. Leave out --upsert.", table);
    }
    return Target.existing(schema, inputs.options(), givenOnly);
  }

  private Result insert(Optional<TableHandle> existing, Plan plan) {
    try {
      return insert(existing, plan, rejects -> readers.get());
    } catch (Failure e) {
      if (e.code() != ErrorCode.DUPLICATE_KEY) {
        throw e;
      }
      if (upsert) {
        return createAndUpsert(plan);
      }
      DuplicateKeys duplicates =
          new DuplicateKeys(
              inputs.here(), plan, () -> pass(Phase.FINDING_DUPLICATE, rejects -> {}));
      if (rejectsFile.isEmpty()) {
        throw duplicates.locate(e, table);
      }
      BiFunction<Rows, Rejects, Rows> filter =
          duplicates.findAll(
              keys ->
                  existing
                      .map(handle -> connection.get(handle, keys, handle.schema().keyColumns()))
                      .orElseGet(() -> Collections.nCopies(keys.rows(), Optional.empty())));
      return insert(
          existing,
          plan,
          rejects -> Readers.of(inputs.here(), rows -> filter.apply(rows, rejects)));
    }
  }

  private Result insert(
      Optional<TableHandle> existing, Plan plan, Function<Rejects, Readers> chosen) {
    try (Rejects rejects = new Rejects(rejectsFile);
        Load load =
            existing.isPresent()
                ? connection.beginLoad(existing.get())
                : connection.beginLoad(table, plan.schema(), DEFAULT_TABLETS)) {
      Readers.Loaded loaded =
          chosen.apply(rejects).load(plan, load, pass(Phase.LOADING, rejects::add));
      Plan confirmed = beforeCommit(plan, loaded.findings(), rejects);
      load.commit(loaded.parts());
      return new Result(
          loaded.rows(), rejects.count(), confirmed, loaded.findings(), existing.isEmpty());
    }
  }

  /** A load takes each key once, so input that repeats one needs its table first. */
  private Result createAndUpsert(Plan plan) {
    // Proves the types and values, so that bad input leaves no table behind.
    Findings findings =
        inputs.here().read(plan, rows -> rows, rows -> {}, pass(Phase.INFERRING, rejects -> {}));
    Plan confirmed = plan.confirm(findings);
    TableHandle created = connection.createTable(table, plan.schema(), DEFAULT_TABLETS, false);
    Result done =
        attempt(target(Optional.of(created), true), given -> upsert(created, given, true));
    return new Result(done.rows(), done.rejected(), confirmed, findings, true);
  }

  /** Upserts the rows in one write, in their order. */
  private Result upsert(TableHandle handle, Plan plan, boolean creates) {
    long started = Optimes.of(TimeUnit.MILLISECONDS.toMicros(System.currentTimeMillis()));
    for (int tries = 1; ; tries++) {
      try (Rejects rejects = new Rejects(rejectsFile);
          Write write = connection.beginWrite(handle, 0, started, null)) {
        Findings findings =
            inputs
                .here()
                .read(
                    plan,
                    rows ->
                        new Change(
                            Mutation.Kind.UPSERT, rows.schema().columns(), rows.batch(), false),
                    write::add,
                    pass(Phase.LOADING, rejects::add));
        Plan confirmed = beforeCommit(plan, findings, rejects);
        return new Result(
            write.commit().getChanged(), rejects.count(), confirmed, findings, creates);
      } catch (Failure failure) {
        if (failure.code() != ErrorCode.CONFLICT || tries == UPSERT_TRIES) {
          throw failure;
        }
      }
      TableHandle latest = connection.at(handle, 0);
      if (!latest.schema().equals(handle.schema())) {
        return attempt(
            target(Optional.of(latest), true), changed -> upsert(latest, changed, creates));
      }
      long pause = FIRST_PAUSE_MILLIS << tries;
      Uninterruptibles.sleepUninterruptibly(
          Duration.ofMillis(ThreadLocalRandom.current().nextLong(pause / 2, pause)));
    }
  }

  private Plan beforeCommit(Plan plan, Findings findings, Rejects rejects) {
    Plan confirmed = plan.confirm(findings);
    rejects.publish();
    progress.update(Phase.COMMITTING, inputs.bytes(), inputs.bytes());
    return confirmed;
  }

  private TableInput.Listener pass(Phase phase, Consumer<List<RejectedRecord>> onRejects) {
    long total = inputs.bytes();
    AtomicLong done = new AtomicLong();
    progress.update(phase, 0, total);
    return (bytes, rejects) -> {
      progress.update(phase, Math.min(total, done.addAndGet(bytes)), total);
      onRejects.accept(rejects);
    };
  }
}
