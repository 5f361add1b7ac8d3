package dev.stoa.node.write;

import static dev.stoa.proto.api.Mutation.Kind.DELETE;
import static dev.stoa.proto.api.Mutation.Kind.INSERT;
import static dev.stoa.proto.api.Mutation.Kind.UPDATE;
import static dev.stoa.proto.api.Mutation.Kind.UPSERT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.SettleWriteRequest;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class TabletWriterTest {
  static final Schema SCHEMA =
      Schema.builder()
          .column("id", DataType.INT, false)
          .column("name", DataType.VARCHAR, true)
          .column("score", DataType.INT, true)
          .build(List.of("id"));
  static final List<Integer> ALL = List.of(1, 2, 3);

  private final TestNode node = new TestNode(SCHEMA, 1, 1 << 20);

  @AfterEach
  void stop() {
    node.close();
  }

  static List<Object> row(Object... values) {
    return Arrays.asList(values);
  }

  static void assertFails(ErrorCode code, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.code()).isEqualTo(code));
  }

  @Test
  void everyTypeSurvivesTheAppendixBitForBit() {
    List<DataType> types =
        List.of(
            DataType.BOOLEAN,
            DataType.INT,
            DataType.BIGINT,
            DataType.DOUBLE,
            DataType.decimal(38, 2),
            DataType.VARCHAR,
            DataType.VARBINARY,
            DataType.DATE,
            DataType.TIMESTAMP);
    Schema.Builder schema = Schema.builder();
    types.forEach(type -> schema.column("c" + type.kind(), type, true));
    List<List<Object>> rows =
        List.of(
            row(
                false,
                0,
                0L,
                -0.0,
                new BigDecimal("0.00"),
                "",
                ByteString.EMPTY,
                LocalDate.of(1, 1, 1),
                Values.timestamp(-1)),
            row(
                true,
                Integer.MIN_VALUE,
                Long.MIN_VALUE,
                Double.NaN,
                new BigDecimal("-" + "9".repeat(36) + ".99"),
                "\uD83D\uDE00\0".repeat(30_000),
                ByteString.copyFrom(new byte[127]),
                LocalDate.of(9999, 12, 31),
                Values.timestamp(128)),
            row(
                null,
                128,
                Long.MAX_VALUE,
                0.0,
                new BigDecimal("92233720368547758.08"),
                null,
                null,
                null,
                null),
            Collections.nCopies(types.size(), null));
    try (TestNode typed = new TestNode(schema.build(List.of()), 1, 1 << 20)) {
      typed.write(
          1, typed.mutation(INSERT, IntStream.rangeClosed(1, types.size()).boxed().toList(), rows));
      assertThat(typed.rows(1, 0)).isEqualTo(rows);
      typed.restart();
      assertThat(typed.rows(1, 0)).isEqualTo(rows);
    }
  }

  @Test
  void aKeyThatComesBackKeepsNothingOfItsPast() {
    node.load(1, node.batch(ALL, List.of(row(6, "a", 70))), () -> {});
    node.write(
        1, setScore(6, 71), delete(6), node.mutation(INSERT, List.of(1, 2), List.of(row(6, "b"))));
    assertThat(node.rows(1, 0)).containsExactly(row(6, "b", null));
    node.restart();
    assertThat(node.rows(1, 0)).containsExactly(row(6, "b", null));
  }

  @Test
  void aRefusedWriteLeavesNothing() {
    node.write(1, insert(1));
    assertFails(ErrorCode.DUPLICATE_KEY, () -> node.write(1, insert(2), insert(1)));
    assertFails(ErrorCode.DUPLICATE_KEY, () -> node.write(1, insert(2), insert(2)));
    assertFails(ErrorCode.ROW_NOT_FOUND, () -> node.write(1, setScore(1, 5), setScore(2, 5)));
    assertFails(ErrorCode.ROW_NOT_FOUND, () -> node.write(1, delete(1), delete(1)));
    assertFails(
        ErrorCode.INVALID_VALUE,
        () -> node.write(1, node.mutation(UPSERT, ALL, List.of(row(null, "x", 1)))));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        () -> node.write(1, node.mutation(UPDATE, List.of(3), List.of(row(1)))));
    assertThat(node.rows(1, 0)).containsExactly(row(1, "n", 0));
  }

  @Test
  void aRetryAppliesOnceEvenAfterARestart() {
    WriteRequest request =
        WriteRequest.newBuilder()
            .setTabletId(1)
            .setRequest(node.newRequest())
            .addMutations(insert(1))
            .build();
    WriteResponse first = node.parts().writer().write(request);
    node.write(1, delete(1));
    assertThat(node.parts().writer().write(request)).isEqualTo(first);
    node.restart();
    assertThat(node.parts().writer().write(request)).isEqualTo(first);
    assertThat(node.rows(1, 0)).isEmpty();
  }

  @Test
  void aSettledRequestsEarlierAttemptCanNeverApply() {
    RequestId id = node.newRequest();
    SettleWriteRequest settle =
        SettleWriteRequest.newBuilder()
            .setTabletId(1)
            .setRequest(id.toBuilder().setAttempt(1))
            .build();
    assertThat(node.parts().writer().settle(settle).hasApplied()).isFalse();
    node.restart();
    assertFails(
        ErrorCode.CANCELLED,
        () ->
            node.parts()
                .writer()
                .write(
                    WriteRequest.newBuilder()
                        .setTabletId(1)
                        .setRequest(id)
                        .addMutations(insert(1))
                        .build()));
  }

  @Test
  void aWriteBasedOnAStaleReadConflicts() {
    node.write(1, insert(1), insert(2));
    long read = node.now();
    node.write(1, node.mutation(UPDATE, List.of(1, 2), List.of(row(1, "other column"))), insert(3));
    IntFunction<WriteResponse> write =
        id ->
            node.parts()
                .writer()
                .write(
                    WriteRequest.newBuilder()
                        .setTabletId(1)
                        .setRequest(node.newRequest())
                        .setReadSnapshot(read)
                        .addMutations(setScore(id, 9))
                        .build());
    assertFails(ErrorCode.CONFLICT, () -> write.apply(1));
    assertFails(ErrorCode.CONFLICT, () -> write.apply(3));
    assertThat(write.apply(2).getChanged()).isEqualTo(1);
  }

  @Test
  void loadsAndUncleanedWritesSeeEachOthersKeys() {
    Batch one = node.batch(ALL, List.of(row(1, "loaded", 0)));
    assertFails(ErrorCode.DUPLICATE_KEY, () -> node.load(1, one, () -> node.write(1, insert(1))));
    assertFails(ErrorCode.DUPLICATE_KEY, () -> node.load(1, one, () -> {}));
    node.write(1, delete(1));
    node.load(1, one, () -> node.write(1, insert(2)));
    assertFails(ErrorCode.DUPLICATE_KEY, () -> node.write(1, insert(1)));
    node.write(1, delete(1));
    node.load(1, one, () -> {});
    node.write(1, setScore(1, 4));
    assertThat(node.rows(1, 0)).containsExactlyInAnyOrder(row(1, "loaded", 4), row(2, "n", 0));
  }

  @Test
  void pruningAndPatchedPagesFollowEachSnapshot() {
    node.load(
        1,
        node.batch(ALL, IntStream.range(0, 50_000).mapToObj(id -> row(id, "open", id)).toList()),
        () -> {});
    Expression score = Expressions.column(SCHEMA.columns().get(2));
    ScanSpec high =
        ScanSpec.select(
            Expressions.call(Operator.GREATER, score, Expressions.literal(DataType.INT, 60_000)),
            List.of(score));
    long before = node.now();
    node.write(1, setScore(5, 90_000));
    long between = node.now();
    assertThat(node.scan(1, 0, high)).containsExactly(row(90_000));
    assertThat(node.lastScan.getRowsExamined()).isEqualTo(PageGroup.MAX_ROWS);
    assertThat(node.scan(1, 0, high)).containsExactly(row(90_000));
    assertThat(node.lastScan.getCellsPatched()).isZero();

    node.write(1, setScore(6, 70_000));
    assertThat(node.scan(1, 0, high)).containsExactly(row(90_000), row(70_000));
    assertThat(node.lastScan.getCellsPatched()).isEqualTo(1);
    assertThat(node.scan(1, between, high)).containsExactly(row(90_000));
    assertThat(node.scan(1, before, high)).isEmpty();
  }

  @Test
  void aScanResumesAfterAnyOfItsSpans() {
    node.write(1, insert(1));
    node.load(1, node.batch(ALL, List.of(row(2, "n", 0), row(3, "n", 0))), () -> {});
    node.write(1, insert(4), insert(5));
    ScanSpec ids = ScanSpec.select(null, List.of(Expressions.column(SCHEMA.columns().get(0))));
    List<OidSpan> spans = new ArrayList<>();
    assertThat(node.scan(1, 0, ids, List.of(), spans::add))
        .containsExactly(row(2), row(3), row(1), row(4), row(5));

    assertThat(node.scan(1, 0, ids, spans.subList(1, 3), span -> {}))
        .containsExactly(row(2), row(3));
    OidSpan partOfAPage = spans.get(0).toBuilder().setLast(spans.get(0).getFirst()).build();
    assertThat(node.scan(1, 0, ids, List.of(partOfAPage, spans.get(1)), span -> {}))
        .containsExactly(row(3), row(4), row(5));
  }

  @Test
  void pagesThatHaveGrownLargeAreScannedInSlices() {
    node.load(
        1,
        node.batch(ALL, IntStream.range(0, 40).mapToObj(id -> row(id, null, id)).toList()),
        () -> {});
    List<List<Object>> rows =
        IntStream.range(1, 60)
            .mapToObj(id -> row(id, Character.toString('A' + id).repeat(300_000), id))
            .toList();
    node.write(1, delete(0), node.mutation(UPSERT, ALL, rows));
    assertThat(node.rows(1, 0).equals(rows)).isTrue();
  }

  @Test
  void damageWithinAFileIsNotTakenForATornTail() {
    node.write(1, insert(1));
    node.write(1, insert(2));
    node.parts().tablets().closeAll().join();
    Map.Entry<String, byte[]> file = node.files.files().entrySet().iterator().next();
    for (int at = 0; at < file.getValue().length; at++) {
      file.getValue()[at] ^= 4;
      node.restart();
      assertThatThrownBy(() -> node.rows(1, 0)).hasMessageContaining(file.getKey());
      file.getValue()[at] ^= 4;
    }
    file.setValue(Arrays.copyOf(file.getValue(), file.getValue().length - 1));
    node.restart();
    assertThat(node.rows(1, 0)).containsExactly(row(1, "n", 0));

    node.write(1, insert(3));
    node.files.files().put(file.getKey(), Arrays.copyOf(file.getValue(), 40));
    node.restart();
    assertThatThrownBy(() -> node.rows(1, 0)).hasMessageContaining(file.getKey());
  }

  @Test
  void cleanedFilesAreFreedEvenIfTheFirstAttemptFails() throws InterruptedException {
    node.write(1, insert(1), delete(1));
    node.restart();
    assertThat(node.rows(1, 0)).isEmpty();
    FileId manifest = node.files.newId(1);
    node.files.writeMetadata(
        FileKind.MANIFEST, manifest, Manifest.newBuilder().setNextAppendix(1).build());

    node.appendixes.failNextRelease();
    assertThat(node.appendixes.registeredFiles(1)).isOne();
    node.commit(1, manifest);

    while (node.appendixes.registeredFiles(1) > 0) {
      Thread.sleep(1); // The class's timeout bounds this.
    }
  }

  private Mutation insert(int id) {
    return node.mutation(INSERT, ALL, List.of(row(id, "n", 0)));
  }

  private Mutation setScore(int id, int score) {
    return node.mutation(UPDATE, List.of(1, 3), List.of(row(id, score)));
  }

  private Mutation delete(int id) {
    return node.mutation(DELETE, List.of(1), List.of(row(id)));
  }
}
