package dev.stoa.node.cleaning;

import static dev.stoa.node.cleaning.CleanedTablet.ALL;
import static dev.stoa.node.cleaning.CleanedTablet.SCHEMA;
import static dev.stoa.node.cleaning.CleanedTablet.assertFails;
import static dev.stoa.node.cleaning.CleanedTablet.numbered;
import static dev.stoa.node.cleaning.CleanedTablet.row;
import static dev.stoa.proto.api.CleaningMode.EAGER;
import static dev.stoa.proto.api.CleaningMode.OFFLINE;
import static dev.stoa.proto.api.CleaningMode.PROGRESSIVE;
import static dev.stoa.proto.api.Mutation.Kind.DELETE;
import static dev.stoa.proto.api.Mutation.Kind.INSERT;
import static dev.stoa.proto.api.Mutation.Kind.UPDATE;
import static dev.stoa.proto.api.Mutation.Kind.UPSERT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.file.FileKind;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Stripe;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.roaringbitmap.RoaringBitmap;

/** What cleaning rewrites, and what it leaves alone. */
@Timeout(120)
class CleanedLayoutTest {
  private final Random random = new Random(1);
  private CleanedTablet tablet = new CleanedTablet(SCHEMA, 1 << 20);

  @AfterEach
  void stop() {
    tablet.close();
  }

  @Test
  void aSmallPartOfASharedStripeIsCopiedOnlyOnRequest() {
    tablet.load(CleanedTablet.numbered(0, 1000));
    Stripe part =
        Stripes.keeping(
                Stripes.shared(tablet.stripes().get(0)), RoaringBitmap.bitmapOfRange(0, 100))
            .orElseThrow();
    FileId manifest = tablet.node.files.newId(tablet.node.now());
    tablet.node.files.writeMetadata(
        FileKind.MANIFEST, manifest, tablet.manifest().toBuilder().setStripes(0, part).build());
    tablet.node.commit(1, manifest);

    assertThat(Stripes.totals(tablet.stripes()).getDilutedStripes()).isZero();
    assertThat(tablet.run(TaskRequest.Clean.newBuilder().setKeepShared(true)).hasManifest())
        .isFalse();
    tablet.clean(EAGER);
    assertThat(tablet.stripes()).map(Stripes::rows).containsExactly(100);
    assertThat(tablet.rows()).isEqualTo(CleanedTablet.numbered(0, 100));
  }

  /** Column after column leaves the loaded block dead, and so brings repacking in too. */
  @Test
  void oneColumnOfAHundredCostsUnderThreePercent() {
    Schema.Builder schema = Schema.builder();
    IntStream.range(0, 100).forEach(column -> schema.column("c" + column, DataType.BIGINT, true));
    reopen(schema.build(List.of("c0")), 1 << 20);
    List<List<Object>> rows = new ArrayList<>();
    for (long id = 0; id < 2000; id++) {
      rows.add(
          new ArrayList<>(LongStream.concat(LongStream.of(id), random.longs(99)).boxed().toList()));
    }
    tablet.load(rows);
    FileId loaded = tablet.stripes().get(0).getColumns(0).getChunk().getBlock();
    for (int column = 1; column < 90; column++) {
      rows.get(column).set(column, 7L);
      tablet.write(UPDATE, List.of(1, column + 1), List.of(row((long) column, 7L)));
      TaskResponse task = tablet.clean(column % 2 == 0 ? PROGRESSIVE : OFFLINE);
      assertThat(task.getBytesWritten()).isBetween(16_000L, task.getTotals().getBytes() * 3 / 100);
    }
    assertThat(tablet.clean(EAGER).hasManifest()).isTrue();
    assertThat(Stripes.chunks(tablet.stripes().get(0)))
        .extracting(ChunkPointer::getBlock)
        .doesNotContain(loaded);
    assertThat(tablet.clean(EAGER).hasManifest()).isFalse();
    tablet.node.files.files().remove(FileKind.BLOCK.path(loaded));
    tablet.node.restart();
    assertThat(tablet.rows().equals(rows)).isTrue();
    assertThat(tablet.lookUp(tablet.node.now(), List.of(row(5L)))).containsExactly(rows.get(5));
  }

  @Test
  void onlyChangedChunksAreRewrittenAndOnlyMostlyDeadStripes() {
    IntStream.range(0, 3).forEach(load -> tablet.load(numbered(30 * load, 30 * load + 30)));
    List<Stripe> before = tablet.stripes();
    tablet.write(UPDATE, List.of(1, 3), List.of(row(0, -1)));
    tablet.delete(21, 40);
    tablet.delete(60, 90);
    tablet.clean(EAGER);
    List<Stripe> after = tablet.stripes();
    assertThat(after).extracting(Stripes::rows).containsExactly(30, 20);
    assertThat(after).extracting(Stripes::liveRows).containsExactly(21, 20);
    assertThat(after.get(0).getColumnsList().subList(0, 2))
        .isEqualTo(before.get(0).getColumnsList().subList(0, 2));
    assertThat(after.get(1).getFirstOid()).isEqualTo(40);
  }

  @Test
  void aTrickleOfInsertsIsCopiedALogarithmicNumberOfTimes() {
    int count = 500;
    Set<ChunkPointer> seen = new HashSet<>();
    long rowsWritten = 0;
    for (int id = 0; id < count; id++) {
      tablet.upsert(row(id, "n", id));
      tablet.clean(PROGRESSIVE);
      assertThat(tablet.stripes().size()).isLessThan(12);
      rowsWritten +=
          tablet.stripes().stream()
              .filter(stripe -> seen.add(stripe.getColumns(0).getChunk()))
              .mapToLong(Stripes::rows)
              .sum();
    }
    assertThat(rowsWritten).isLessThan(count * 9L);
    assertThat(tablet.rows()).isEqualTo(numbered(0, count));
  }

  @Test
  void noJoinCoversARowThatIsStillInTheAppendix() {
    reopen(SCHEMA, 64);
    tablet.load(numbered(0, 1));
    tablet.load(numbered(1, 2));
    tablet.upsert(row(2, "n", 2));
    tablet.upsert(row(3, "n", 3));
    tablet.load(numbered(4, 5));
    tablet.clean(PROGRESSIVE);
    assertThat(tablet.stripes()).hasSize(4);
    tablet.clean(PROGRESSIVE);
    assertThat(tablet.stripes()).hasSize(1);
    assertThat(tablet.rows()).isEqualTo(numbered(0, 5));
  }

  @Test
  void aJoinWaitsForTheDeleteOfAKeyThatALoadBroughtBack() {
    reopen(SCHEMA, 64);
    tablet.load(numbered(0, 1));
    tablet.load(numbered(1, 2));
    tablet.upsert(row(2, "n", 2));
    tablet.delete(0, 1);
    tablet.load(List.of(row(0, "again", 0)));
    for (int stripes : new int[] {4, 3}) {
      tablet.clean(PROGRESSIVE);
      assertThat(tablet.stripes()).hasSize(stripes);
      assertThat(tablet.lookUp(tablet.node.now(), List.of(row(0))))
          .containsExactly(row(0, "again", 0));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"EAGER", "OFFLINE"})
  void pagesWithGapsInTheirOidsArePatchedInPlace(CleaningMode mode) {
    tablet.write(INSERT, ALL, numbered(0, 60_000));
    tablet.write(
        DELETE, List.of(1), IntStream.range(0, 20_000).mapToObj(id -> row(3 * id)).toList());
    tablet.clean(mode);
    Stripe before = tablet.stripes().get(0);
    assertThat(before.getPageRowsCount()).isEqualTo(3);
    tablet.write(
        UPDATE,
        ALL,
        IntStream.range(0, 200).mapToObj(id -> row(300 * id + 1, "u" + id, null)).toList());
    List<List<Object>> expected = tablet.rows();
    tablet.clean(mode);
    assertThat(tablet.stripes().get(0).getKeyIndex()).isEqualTo(before.getKeyIndex());
    assertThat(tablet.rows().equals(expected)).isTrue();
  }

  @Test
  void aTableWithoutAKeyKeepsEqualRows() {
    reopen(Schema.builder().column("n", DataType.decimal(38, 0), true).build(List.of()), 1 << 20);
    List<Object> wide = row(BigDecimal.TEN.pow(30));
    for (int copy = 0; copy < 4; copy++) {
      tablet.write(INSERT, List.of(1), List.of(wide));
      tablet.clean(PROGRESSIVE);
    }
    assertThat(tablet.stripes()).hasSize(1);
    assertThat(tablet.rows()).isEqualTo(Collections.nCopies(4, wide));
  }

  @Test
  void repackingRefusesADamagedChunk() {
    tablet.load(
        IntStream.range(0, 100)
            .mapToObj(id -> row(id, new BigInteger(800, random).toString(), id))
            .toList());
    tablet.write(
        UPDATE, List.of(1, 2), IntStream.range(0, 100).mapToObj(id -> row(id, null)).toList());
    tablet.clean(EAGER);
    ChunkPointer filter = tablet.stripes().get(0).getKeyIndex().getBloomFilter();
    String block = FileKind.BLOCK.path(filter.getBlock());
    tablet.node.files.files().get(block)[filter.getOffset()] ^= 1;
    assertThatThrownBy(() -> tablet.clean(EAGER)).hasMessageContaining(block);
  }

  @Test
  void rowsWhoseOidsAreFarApartGetStripesOfTheirOwn() {
    tablet.upsert(row(0, "n", 0));
    tablet.node.tablet(1).when(locked -> locked.appendix().reserveOids(1L << 31));
    tablet.upsert(row(1, "n", 1));
    tablet.clean(EAGER);
    assertThat(tablet.stripes())
        .extracting(Stripe::getFirstOid)
        .containsExactly(0L, (1L << 31) + 1);
    assertThat(tablet.rows()).isEqualTo(numbered(0, 2));
  }

  /** No one cleaning adds as much as a page may hold, and no one column has that much. */
  @ParameterizedTest
  @EnumSource(names = {"EAGER", "OFFLINE"})
  void aPageThatUpdatesHaveOutgrownIsCut(CleaningMode mode) {
    reopen(
        Schema.builder()
            .column("id", DataType.INT, false)
            .column("a", DataType.VARCHAR, true)
            .column("b", DataType.VARCHAR, true)
            .build(List.of("id")),
        1 << 20);
    tablet.load(IntStream.range(0, 17).mapToObj(id -> row(id, null, null)).toList());
    IntFunction<String> large = id -> Character.toString('a' + id).repeat(1 << 20);
    for (int column = 2; column <= 3; column++) {
      assertThat(tablet.stripes().get(0).getPageRowsList()).containsExactly(17);
      tablet.write(
          UPDATE,
          List.of(1, column),
          IntStream.range(0, 17).mapToObj(id -> row(id, large.apply(id))).toList());
      tablet.clean(mode);
    }
    assertThat(tablet.stripes().stream().flatMap(stripe -> stripe.getPageRowsList().stream()))
        .allMatch(rows -> rows <= 8);
    assertThat(
            tablet
                .rows()
                .equals(
                    IntStream.range(0, 17)
                        .mapToObj(id -> row(id, large.apply(id), large.apply(id)))
                        .toList()))
        .isTrue();
  }

  @Test
  void aChunkThatOutgrowsMemoryCutsItsStripe() {
    tablet.load(numbered(0, 200));
    List<List<Object>> rows =
        IntStream.range(0, 200)
            .mapToObj(id -> row(id, new BigInteger(50_000, random).toString(16), id))
            .toList();
    tablet.write(UPDATE, ALL, rows);
    tablet.memoryBytes = 512 << 10;
    tablet.clean(EAGER);
    assertThat(tablet.stripes()).hasSizeGreaterThan(1);
    assertThat(tablet.rows().equals(rows)).isTrue();
  }

  /** The memory allows runs of some 2,500 entries and merges of four, so there are three passes. */
  @Test
  void offlineCleaningMergesManyRunsAndLeavesNoFile() throws IOException {
    reopen(SCHEMA, 100_000);
    tablet.load(numbered(0, 20_000));
    for (int write = 0; write < 30; write++) {
      tablet.write(
          UPSERT,
          ALL,
          random.ints(1000, 0, 40_000).boxed().toList().stream()
              .map(id -> row(id, "v" + random.nextInt(), random.nextInt()))
              .toList());
    }
    tablet.delete(100, 200);
    List<List<Object>> expected = tablet.rows();
    tablet.memoryBytes = 512 << 10;
    AtomicInteger polls = new AtomicInteger();
    tablet.cancelled = () -> polls.incrementAndGet() > 20;
    assertFails(ErrorCode.CANCELLED, () -> tablet.clean(OFFLINE));
    tablet.cancelled = () -> false;
    assertThat(tablet.clean(OFFLINE).getTotals().getRows()).isEqualTo(expected.size());
    assertThat(tablet.rows().equals(expected)).isTrue();
    try (Stream<Path> files = Files.list(Path.of(System.getProperty("java.io.tmpdir")))) {
      assertThat(files).noneMatch(file -> file.getFileName().toString().endsWith(".spill"));
    }
  }

  private void reopen(Schema schema, int blockBytes) {
    tablet.close();
    tablet = new CleanedTablet(schema, blockBytes);
  }
}
