package dev.stoa.node.cleaning;

import static dev.stoa.node.cleaning.CleanedTablet.ALL;
import static dev.stoa.node.cleaning.CleanedTablet.SCHEMA;
import static dev.stoa.node.cleaning.CleanedTablet.assertFails;
import static dev.stoa.node.cleaning.CleanedTablet.numbered;
import static dev.stoa.node.cleaning.CleanedTablet.row;
import static dev.stoa.proto.api.CleaningMode.EAGER;
import static dev.stoa.proto.api.CleaningMode.PROGRESSIVE;
import static dev.stoa.proto.api.Mutation.Kind.INSERT;
import static dev.stoa.proto.api.Mutation.Kind.UPSERT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a task takes, what survives it, and how it fails. */
@Timeout(120)
class CleanerTest {
  private CleanedTablet tablet = new CleanedTablet(SCHEMA, 1 << 20);

  @AfterEach
  void stop() {
    tablet.close();
  }

  @Test
  void progressiveCleaningTakesABlockAtATimeUpToAFixedEnd() {
    reopen(SCHEMA, 64);
    IntStream.range(0, 3).forEach(id -> tablet.upsert(row(id, "a", id)));
    TaskResponse first = tablet.clean(PROGRESSIVE);
    assertThat(first.getEndAppendix()).isEqualTo(3);
    assertThat(first.getAppendixesLeft()).isEqualTo(2);
    tablet.upsert(row(3, "late", 3));
    TaskRequest.Clean.Builder rest =
        TaskRequest.Clean.newBuilder().setMode(EAGER).setEndAppendix(3);
    TaskResponse second = tablet.commit(tablet.run(rest));
    assertThat(second.getAppendixesLeft()).isZero();
    assertThat(second.getTotals().getRows()).isEqualTo(3);
    assertThat(tablet.stripes().get(1).getColumns(0).getOptime()).isEqualTo(second.getOptime());
    assertThat(tablet.run(rest).hasManifest()).isFalse();
    assertThat(tablet.rows()).hasSize(4);
  }

  @Test
  void cleaningStopsAtAnOpenTransaction() {
    reopen(SCHEMA, 64);
    tablet.upsert(row(1, "a", 1));
    TransactionId id = tablet.begin();
    tablet.stage(id, 1, 0, tablet.node.mutation(INSERT, ALL, List.of(row(2, "b", 2))));
    assertThat(tablet.clean(EAGER).getAppendixesLeft()).isEqualTo(1);
    assertFails(ErrorCode.UNAVAILABLE, () -> tablet.clean(EAGER));
    tablet.commit(id, 1);
    assertThat(tablet.clean(EAGER).getTotals().getRows()).isEqualTo(2);
  }

  @ParameterizedTest
  @EnumSource(names = {"PROGRESSIVE", "EAGER", "OFFLINE"})
  void writesMadeDuringACleaningStand(CleaningMode mode) {
    tablet.write(INSERT, ALL, List.of(row(1, "a", 1), row(2, "b", 2)));
    tablet.afterInputs =
        unused -> {
          tablet.upsert(row(1, "a", 10));
          tablet.delete(2, 3);
          tablet.upsert(row(3, "c", 3));
        };
    assertThat(tablet.clean(mode).getTotals().getRows()).isEqualTo(2);
    assertThat(tablet.rows()).containsExactly(row(1, "a", 10), row(3, "c", 3));
    tablet.node.restart();
    assertThat(tablet.rows()).containsExactly(row(1, "a", 10), row(3, "c", 3));
  }

  @Test
  void aTaskStopsWhenItIsCancelledOrOvertaken() {
    tablet.upsert(row(1, "a", 1));
    tablet.cancelled = () -> true;
    assertFails(ErrorCode.CANCELLED, () -> tablet.clean(EAGER));
    tablet.cancelled = () -> false;
    tablet.afterInputs = unused -> tablet.load(List.of(row(2, "b", 2)));
    assertFails(ErrorCode.STALE_ROUTE, () -> tablet.clean(EAGER));
    assertThat(tablet.node.parts().context().pins().oldest()).isEmpty();
  }

  @Test
  void aRetryAppliesOnceAfterCleaningAndRestart() {
    WriteRequest request =
        WriteRequest.newBuilder()
            .setTabletId(1)
            .setRequest(tablet.node.newRequest())
            .addMutations(tablet.node.mutation(INSERT, ALL, List.of(row(1, "a", 1))))
            .build();
    WriteResponse first = tablet.node.parts().writer().write(request);
    tablet.delete(1, 2);
    tablet.clean(EAGER);
    tablet.load(List.of(row(2, "b", 2)));
    tablet.node.restart();
    assertThat(tablet.node.parts().writer().write(request)).isEqualTo(first);
    assertThat(tablet.rows()).containsExactly(row(2, "b", 2));
  }

  @Test
  void anUndeliveredDecisionSurvivesCleaningAndRestart() {
    TransactionId id = tablet.begin();
    Mutation insert = tablet.node.mutation(INSERT, ALL, List.of(row(1, "a", 1)));
    tablet.stage(id, 1, 0, insert);
    tablet.stage(id, 2, 0, insert);
    tablet.node.dropsCall = call -> !(call instanceof PrepareRequest);
    tablet.commit(id, 1, 1);
    tablet.clean(EAGER);
    tablet.node.restart();
    tablet.node.dropsCall = call -> false;
    assertThat(tablet.node.rows(2, 0)).containsExactly(row(1, "a", 1));
  }

  @Test
  void restoreSharesChunksAndNeedsItsLockAndHistory() {
    tablet.load(numbered(0, 10));
    List<Stripe> loaded = tablet.stripes();
    tablet.delete(0, 6);
    long time = tablet.node.now();
    tablet.upsert(row(7, "changed", 0));
    tablet.clean(EAGER);
    assertFails(
        ErrorCode.UNAVAILABLE,
        () ->
            tablet.run(
                TaskRequest.newBuilder()
                    .setRestore(TaskRequest.Restore.newBuilder().setSnapshot(time))));
    tablet.restore(time);
    assertThat(tablet.rows()).isEqualTo(numbered(6, 10));
    assertThat(tablet.manifest().getCause()).isEqualTo(Manifest.Cause.RESTORE);
    assertThat(Stripes.chunks(tablet.stripes().get(0))).isEqualTo(Stripes.chunks(loaded.get(0)));
    tablet.node.alter(table -> table.setCollectedBefore(time + 1));
    assertFails(ErrorCode.SNAPSHOT_EXPIRED, () -> tablet.restore(time));
  }

  @Test
  void aPageThatWasPatchedForThePastIsNotUsedAfterARestore() {
    tablet.load(numbered(0, 2));
    long original = tablet.node.now();
    tablet.upsert(row(0, "changed", 5));
    tablet.clean(EAGER);
    long changed = tablet.node.now();
    tablet.restore(original);
    TransactionId id = tablet.begin();
    tablet.stage(id, 1, 0, tablet.node.mutation(UPSERT, ALL, List.of(row(1, "aborted", 9))));
    tablet.abort(id);
    assertThat(tablet.node.rows(1, changed)).contains(row(0, "changed", 5));
    assertThat(tablet.rows()).isEqualTo(numbered(0, 2));
  }

  @Test
  void aRecoveryThatACleaningOvertakesStartsAgain() {
    tablet.upsert(row(1, "a", 1));
    TaskResponse task = tablet.run(TaskRequest.Clean.newBuilder());
    tablet.node.appendixes.beforeNextRecovery(
        1,
        () -> {
          tablet.commit(task);
          tablet.node.appendixes.store(1, 0).release(task.getEndAppendix());
        });
    tablet.node.appendixes.failAfter(3, false); // Once the file and its header are there.
    assertFails(ErrorCode.OUTCOME_UNKNOWN, () -> tablet.upsert(row(2, "b", 2)));
    tablet.upsert(row(3, "c", 3));
    assertThat(tablet.rows()).containsExactly(row(1, "a", 1), row(3, "c", 3));
  }

  @ParameterizedTest(name = "{0}, applied {1}")
  @CsvSource({"EAGER,false", "EAGER,true", "OFFLINE,false", "OFFLINE,true", ",false", ",true"})
  void nothingIsLostWhicheverFileCallFails(CleaningMode modeOrRestore, boolean applied) {
    for (int call = 0; ; call++) {
      List<List<Object>> expected = prepareEveryKindOfWork();
      long time = tablet.node.now();
      Runnable task =
          modeOrRestore == null ? () -> tablet.restore(time) : () -> tablet.clean(modeOrRestore);
      tablet.node.restart();
      tablet.node.files.failAfter(call, applied);
      Throwable failure = catchThrowable(task::run);
      if (tablet.node.files.disarm()) {
        assertThat(failure).isNull();
        assertThat(call).as("faults injected").isGreaterThan(10);
        return;
      }
      assertThat(failure).as("call %d", call).hasMessageContaining("Injected");
      checkRetry(task, expected);
    }
  }

  @ParameterizedTest(name = "applied {0}")
  @ValueSource(booleans = {false, true})
  void nothingIsLostIfSealingFails(boolean applied) {
    List<List<Object>> expected = prepareEveryKindOfWork();
    tablet.node.appendixes.failAfter(0, applied);
    assertThatThrownBy(() -> tablet.clean(EAGER)).hasMessageContaining("Injected");
    checkRetry(() -> tablet.clean(EAGER), expected);
  }

  @Test
  void pruningFollowsUncleanedAndCleanedUpdates() {
    tablet.upsert(row(4, "open", 0));
    tablet.clean(EAGER);
    tablet.upsert(row(4, "shut", 9000));
    for (int round = 0; round < 2; round++) {
      assertThat(tablet.idsWhere(0, 2, Operator.EQUAL, "open")).isEmpty();
      assertThat(tablet.idsWhere(0, 2, Operator.EQUAL, "shut")).containsExactly(4);
      assertThat(tablet.idsWhere(0, 3, Operator.GREATER, 5000)).containsExactly(4);
      tablet.clean(EAGER);
      tablet.node.restart();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"EAGER", "OFFLINE"})
  void cleanedBoundsOrderNanAndTextAsComparisonsDo(CleaningMode mode) {
    reopen(
        Schema.builder()
            .column("id", DataType.INT, false)
            .column("x", DataType.DOUBLE, true)
            .column("s", DataType.VARCHAR, true)
            .build(List.of("id")),
        1 << 20);
    List<String> texts = List.of("m", "\uFF21", "\uD83D\uDE00");
    for (int nan : new int[] {0, 2}) { // Inserted, and then updated.
      IntStream.range(0, 3)
          .forEach(id -> tablet.upsert(row(id, id == nan ? Double.NaN : 7.5, texts.get(id))));
      tablet.clean(mode);
      assertThat(tablet.idsWhere(0, 2, Operator.NOT_EQUAL, 7.5)).containsExactly(nan);
      assertThat(tablet.idsWhere(0, 2, Operator.LESS, 8.0)).containsExactlyInAnyOrder(1, 2 - nan);
      IntStream.range(0, 3)
          .forEach(
              id ->
                  assertThat(tablet.idsWhere(0, 3, Operator.EQUAL, texts.get(id)))
                      .containsExactly(id));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 100}) // Rewritten without the dead rows, and only marked.
  void deletedRowsCountInNoLimitOrAggregate(int count) {
    tablet.write(INSERT, ALL, numbered(1, count + 1));
    tablet.clean(EAGER);
    tablet.delete(1, 9);
    for (int round = 0; round < 2; round++) {
      assertThat(
              tablet.node.scan(
                  1,
                  0,
                  new ScanSpec(null, List.of(tablet.column(1)), false, List.of(), List.of(), 5)))
          .hasSize(5);
      List<Aggregate> aggregates =
          List.of(
              new Aggregate(Aggregate.Kind.COUNT, null),
              new Aggregate(Aggregate.Kind.MIN, tablet.column(1)));
      assertThat(tablet.node.scan(1, 0, ScanSpec.aggregate(null, List.of(), aggregates)))
          .containsExactly(row(count - 8L, 9));
      tablet.clean(EAGER);
    }
  }

  @Test
  void aKeyThatComesBackKeepsNothingOfItsPast() {
    tablet.upsert(row(6, "a", 70));
    tablet.clean(EAGER);
    tablet.upsert(row(6, "a", 71));
    tablet.delete(6, 7);
    tablet.write(INSERT, List.of(1, 2), List.of(row(6, "b")));
    tablet.clean(EAGER);
    tablet.node.restart();
    assertThat(tablet.rows()).containsExactly(row(6, "b", null));
  }

  /** Leaves a stripe to patch, one to rewrite, rows to add, and enough stripes to join. */
  private List<List<Object>> prepareEveryKindOfWork() {
    reopen(SCHEMA, 1 << 20);
    IntStream.range(0, 3).forEach(load -> tablet.load(numbered(4 * load, 4 * load + 4)));
    tablet.upsert(row(0, "changed", null));
    tablet.delete(4, 6);
    tablet.write(INSERT, ALL, numbered(20, 24));
    return tablet.rows();
  }

  private void checkRetry(Runnable task, List<List<Object>> expected) {
    assertThat(tablet.rows()).isEqualTo(expected);
    task.run();
    tablet.node.restart();
    assertThat(tablet.rows()).isEqualTo(expected);
  }

  private void reopen(Schema schema, int blockBytes) {
    tablet.close();
    tablet = new CleanedTablet(schema, blockBytes);
  }
}
