package dev.stoa.node.cleaning;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.lookup.KeyLookup;
import dev.stoa.node.server.TaskRunner;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.Participant;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableLock;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** The first tablet of a test node, with the leader's side of cleaning and restore. */
public final class CleanedTablet implements AutoCloseable {
  static final Schema SCHEMA =
      Schema.builder()
          .column("id", DataType.INT, false)
          .column("name", DataType.VARCHAR, true)
          .column("score", DataType.INT, true)
          .build(List.of("id"));
  static final List<Integer> ALL = List.of(1, 2, 3);

  public final TestNode node;
  long memoryBytes = 64 << 20;
  LongConsumer afterInputs = tabletId -> {};
  BooleanSupplier cancelled = () -> false;

  public CleanedTablet(Schema schema, int blockBytes) {
    this.node = new TestNode(schema, 2, blockBytes);
  }

  static List<Object> row(Object... values) {
    return Arrays.asList(values);
  }

  static List<List<Object>> numbered(int from, int to) {
    return IntStream.range(from, to).mapToObj(id -> row(id, "n", id)).toList();
  }

  static void assertFails(ErrorCode code, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.code()).isEqualTo(code));
  }

  public void load(List<List<Object>> rows) {
    node.load(1, node.batch(columnIds(), rows), () -> {});
  }

  public void write(Mutation.Kind kind, List<Integer> columnIds, List<List<Object>> rows) {
    node.write(1, node.mutation(kind, columnIds, rows));
  }

  void upsert(List<Object> row) {
    write(Mutation.Kind.UPSERT, columnIds(), List.of(row));
  }

  void delete(int from, int to) {
    write(
        Mutation.Kind.DELETE,
        List.of(1),
        IntStream.range(from, to).mapToObj(id -> row(id)).toList());
  }

  TransactionId begin() {
    return TransactionId.newBuilder()
        .setStarted(node.now())
        .setNonce(node.now())
        .setPrimaryTabletId(1)
        .build();
  }

  void stage(TransactionId id, long tabletId, int part, Mutation mutation) {
    node.parts()
        .writer()
        .stage(
            StageWriteRequest.newBuilder()
                .setTabletId(tabletId)
                .setTransaction(id)
                .setPart(part)
                .addMutations(mutation)
                .build());
  }

  /** Takes the number of parts in each tablet, from the first. */
  void commit(TransactionId id, int... parts) {
    CommitWriteRequest.Builder request =
        CommitWriteRequest.newBuilder().setTransaction(id).setRequest(node.newRequest());
    for (int tablet = 0; tablet < parts.length; tablet++) {
      request.addParticipants(
          Participant.newBuilder().setTabletId(tablet + 1L).setParts(parts[tablet]));
    }
    node.parts().commits().commit(request.build());
  }

  void abort(TransactionId id) {
    node.parts()
        .commits()
        .abort(TransactionRequest.newBuilder().setTabletId(1).setTransaction(id).build());
  }

  /** Runs and commits one task. */
  @CanIgnoreReturnValue
  public TaskResponse clean(CleaningMode mode) {
    return commit(run(TaskRequest.Clean.newBuilder().setMode(mode)));
  }

  @CanIgnoreReturnValue
  TaskResponse restore(long snapshot) {
    node.alter(table -> table.setLock(TableLock.newBuilder().setJob(1)));
    try {
      return commit(
          run(
              TaskRequest.newBuilder()
                  .setRestore(TaskRequest.Restore.newBuilder().setSnapshot(snapshot))));
    } finally {
      node.alter(TableTablets.Builder::clearLock);
    }
  }

  TaskResponse run(TaskRequest.Clean.Builder clean) {
    return run(TaskRequest.newBuilder().setClean(clean));
  }

  TaskResponse run(TaskRequest.Builder request) {
    TestNode.Parts parts = node.parts();
    AppendixContext context = parts.context().appendixes();
    Workshop workshop = new Workshop(context.files(), new LoadMemory(memoryBytes));
    Cleaner cleaner =
        new Cleaner(parts.tablets(), context, workshop, parts.segments(), afterInputs);
    return new TaskRunner(
            Map.of(
                TaskRequest.TaskCase.CLEAN,
                cleaner::run,
                TaskRequest.TaskCase.RESTORE,
                cleaner::run))
        .run(request.setJob(node.now()).setTablet(node.owned(1)).build(), cancelled);
  }

  @CanIgnoreReturnValue
  TaskResponse commit(TaskResponse task) {
    if (task.hasManifest()) {
      node.commit(1, task.getManifest());
      long next = 0;
      for (Stripe stripe : stripes()) {
        assertThat(stripe.getFirstOid()).isGreaterThanOrEqualTo(next);
        next = new StripeOids(stripe).last() + 1;
      }
      assertThat(manifest().getNextOid()).isGreaterThanOrEqualTo(next);
    }
    return task;
  }

  Manifest manifest() {
    return node.tablet(1).manifest(node.owned(1).getEntry().getManifest());
  }

  public List<Stripe> stripes() {
    return manifest().getStripesList();
  }

  List<List<Object>> rows() {
    return node.rows(1, 0);
  }

  /** Returns the ids of the rows in which a column compares so with a value. */
  List<Object> idsWhere(long time, int columnId, Operator operator, Object value) {
    DataType type = node.schema.columns().get(columnId - 1).type();
    ScanSpec spec =
        ScanSpec.select(
            Expressions.call(operator, column(columnId), Expressions.literal(type, value)),
            List.of(column(1)));
    return node.scan(1, time, spec).stream().map(row -> row.get(0)).toList();
  }

  List<List<Object>> lookUp(long time, List<List<Object>> keys) {
    try (TabletSnapshot snapshot = node.tablet(1).snapshot(time)) {
      Batch found = KeyLookup.get(snapshot, node.batch(List.of(1), keys), columnIds()).rows();
      return IntStream.range(0, found.rows())
          .mapToObj(row -> Values.row(node.schema.types(), found, row))
          .toList();
    }
  }

  Expression column(int id) {
    return Expressions.column(node.schema.columns().get(id - 1));
  }

  @Override
  public void close() {
    node.close();
  }

  private List<Integer> columnIds() {
    return node.schema.columns().stream().map(Column::id).toList();
  }
}
