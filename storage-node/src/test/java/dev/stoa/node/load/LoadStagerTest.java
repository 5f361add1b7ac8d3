package dev.stoa.node.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TabletEntry;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.roaringbitmap.RoaringBitmap;

class LoadStagerTest {
  private final TestTablet tablet = new TestTablet(64 << 20);

  @Test
  void numbersRowsAndChainsManifests() {
    LoadStager.Staged first = tablet.commit(tablet.part(1, 3, 5), tablet.part(), tablet.part(2, 4));
    LoadStager.Staged second = tablet.commit(tablet.part(9));

    Manifest manifest =
        tablet.store.readMetadata(FileKind.MANIFEST, second.id(), Manifest.parser());
    assertThat(manifest).isEqualTo(second.manifest());
    assertThat(first.manifest().hasPrevious()).isFalse();
    assertThat(manifest.getPrevious().getFile()).isEqualTo(first.id());
    assertThat(manifest.getEpoch()).isEqualTo(TestTablet.EPOCH);
    assertThat(manifest.getStripesList().stream().map(stripe -> stripe.getFirstOid()))
        .containsExactly(0L, 3L, 5L);
    assertThat(manifest.getNextOid()).isEqualTo(6);
    assertThat(manifest.getStripes(2).getColumnsList()).allMatch(chunk -> chunk.getOptime() == 150);
    assertThat(second.totals().getRows()).isEqualTo(6);
    assertThat(second.totals().getBlocks()).isEqualTo(3);
  }

  @Test
  void refusesPartsThatAreNotWhatTheySay() {
    LoadPart part = tablet.part(1);
    LoadPart foreign;
    TabletEntry other = TestTablet.ENTRY.toBuilder().setId(8).build();
    try (PartWriter writer =
        new PartWriter(tablet.store, tablet.memory, TestTablet.SCHEMA, other, 1, TestTablet.LOAD)) {
      foreign = writer.finish();
    }
    long stagedId = tablet.stage(() -> false, part).id().getSerial();

    assertThatThrownBy(() -> tablet.commit(part, part)).hasMessageContaining("twice");
    assertThatThrownBy(() -> tablet.commit(foreign)).hasMessageContaining("belongs to tablet 8");
    assertThatThrownBy(() -> tablet.commit(foreign.toBuilder().setTabletId(7).build()))
        .hasMessageContaining("belongs to tablet 8");
    assertThatThrownBy(() -> tablet.commit(part.toBuilder().setRows(2).build()))
        .hasMessageContaining("receipt");
    assertThatThrownBy(() -> tablet.commit(part.toBuilder().setPartId(stagedId).build()))
        .hasMessageContaining("receipt");
    assertThatThrownBy(() -> tablet.commit(part.toBuilder().setPartId(1).build()))
        .hasMessageContaining("is missing");
  }

  @Test
  void findsAKeyThatTwoPartsShareAtTheEdgesOfTheirRanges() {
    assertDuplicate(() -> tablet.commit(tablet.part(1, 4), tablet.part(4, 8)), 4, false);
  }

  @Test
  void findsAKeyThatTheTableHas() {
    tablet.commit(tablet.part(1, 4, 7));

    assertDuplicate(() -> tablet.commit(tablet.part(7, 9)), 7, true);
  }

  @Test
  void aSmallLoadReadsLittleOfALargeTablet() {
    tablet.commit(tablet.part(LongStream.range(0, 300_000).map(i -> 2 * i).toArray()));

    tablet.commit(tablet.part(1, 250_001, 500_001));

    assertThat(tablet.cache.bytes()).as("the Bloom filter and no keys").isLessThan(400_000);
    assertDuplicate(() -> tablet.commit(tablet.part(3, 400_000)), 400_000, true);
  }

  @Test
  void stripesWithDisjointKeysAreNotRead() {
    tablet.commit(tablet.part(1, 2), tablet.part(7, 8));
    tablet.commit(tablet.part(3, 4), tablet.part(5, 6));

    assertThat(tablet.cache.bytes()).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 40})
  void theKeyOfADeadRowIsFree(int newRows) {
    tablet.commit(tablet.part(LongStream.range(0, 100).toArray()));
    RoaringBitmap live = RoaringBitmap.bitmapOfRange(50, 100);
    ByteBuffer bytes = ByteBuffer.allocate(live.serializedSizeInBytes());
    live.serialize(bytes);
    Stripe halved =
        tablet.manifest().getStripes(0).toBuilder()
            .setLiveRows(ByteString.copyFrom(bytes.array()))
            .build();
    tablet.replace(tablet.manifest().toBuilder().setStripes(0, halved).build());

    assertThat(
            tablet.commit(tablet.part(LongStream.range(0, newRows).toArray())).totals().getRows())
        .isEqualTo(50 + newRows);
  }

  /** A budget of 8 KiB holds about 1,500 hashes, so these loads take several passes. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
  void findsOneDuplicateAmongManyKeysInManyPasses(long seed) {
    Random random = new Random(seed);
    long[] ids = random.longs(0, 1L << 40).distinct().limit(16_000).toArray();
    List<Stripe> stripes = new ArrayList<>();
    for (int from = 0; from < ids.length; from += 2000) {
      stripes.addAll(stripesOf(Arrays.copyOfRange(ids, from, from + 2000)));
    }
    List<Stripe> existing = List.copyOf(stripes.subList(0, 4));
    List<Stripe> added = new ArrayList<>(stripes.subList(4, 8));
    DuplicateSearch search =
        new DuplicateSearch(tablet.store, tablet.cache, TestTablet.SCHEMA, "things", () -> false);
    search.run(existing, added, () -> 8 << 10);

    int repeated = random.nextInt(ids.length);
    added.addAll(random.nextInt(5), stripesOf(ids[repeated]));

    assertDuplicate(
        () -> search.run(existing, added, () -> 8 << 10), ids[repeated], repeated < 8000);
  }

  @Test
  void aFullSetOfHashesRefusesMoreAndKeepsWhatItHas() {
    Fingerprints set = new Fingerprints(100);

    long[] taken = LongStream.range(0, 1000).filter(set::add).toArray();

    assertThat(taken.length).isBetween(100, 200);
    assertThat(LongStream.range(0, 1000).filter(set::mayContain).toArray()).isEqualTo(taken);
  }

  @Test
  void stopsWhenCancelledAndWritesNothing() {
    LoadPart[] parts = {tablet.part(1, 3), tablet.part(2, 4)};
    int files = tablet.store.files().size();
    AtomicInteger polls = new AtomicInteger();

    assertThatThrownBy(() -> tablet.stage(() -> polls.incrementAndGet() > 3, parts))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.code()).isEqualTo(ErrorCode.CANCELLED));
    assertThat(tablet.store.files()).hasSize(files);
  }

  private List<Stripe> stripesOf(long... ids) {
    return tablet.stage(() -> false, tablet.part(ids)).manifest().getStripesList();
  }

  private static void assertDuplicate(Runnable load, long id, boolean inTable) {
    List<DataType> types = List.of(DataType.BIGINT, DataType.VARCHAR);
    assertThatThrownBy(load::run)
        .hasMessageContainingAll(
            "Key (id = " + id + ", kind = 'k" + id % 3 + "')",
            inTable ? "already in table 'things'" : "more than once")
        .isInstanceOfSatisfying(
            Failure.class,
            failure -> {
              assertThat(failure.code()).isEqualTo(ErrorCode.DUPLICATE_KEY);
              assertThat(failure.detail().getKeyInTable()).isEqualTo(inTable);
              assertThat(Values.row(types, BatchWire.read(failure.detail().getKey(), types), 0))
                  .containsExactly(id, "k" + id % 3);
            });
  }
}
