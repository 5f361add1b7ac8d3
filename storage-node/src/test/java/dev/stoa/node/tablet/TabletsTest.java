package dev.stoa.node.tablet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.Stamp;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.TabletEntry;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TabletsTest {
  private static final long ID = 7;
  private static final long HOUR = 3_600_000_000L << 8;
  private static final Schema SCHEMA =
      Schema.builder().column("id", DataType.BIGINT, false).build(List.of());

  private final MemoryFileStore store = new MemoryFileStore();
  private final HybridClock clock =
      new HybridClock(Clock.fixed(Instant.parse("2030-01-01T00:00:00Z"), ZoneOffset.UTC));
  private boolean leaseHolds = true;
  private final Tablets tablets =
      new Tablets(
          TestNode.context(store, new MemoryAppendixes(store), clock, 1 << 20),
          new Lease() {
            @Override
            public void cover(long snapshot) {}

            @Override
            public void checkServing() {
              if (!leaseHolds) {
                throw Failure.of(ErrorCode.STALE_ROUTE, "The lease has lapsed.");
              }
            }

            @Override
            public void checkIncarnation(long incarnation) {}
          });

  @Test
  void eachSnapshotReadsTheManifestOfItsTime() {
    ManifestPointer first = commit(10, 100, ManifestPointer.getDefaultInstance());
    tablets.sync(open(1, 1, commit(20, 200, first)));
    assertThat(
            LongStream.of(99, 100, 199, 200)
                .map(time -> tablets.get(ID).snapshot(time).body().manifest().getNextOid()))
        .containsExactly(0L, 10L, 10L, 20L);
  }

  @Test
  void aCommitComesAfterEverySnapshotServed() {
    tablets.sync(open(1, 1, ManifestPointer.getDefaultInstance()));
    long served = tablets.snapshot(clock.now() + 1000, List.of(ID));
    assertThat(tablets.hold(hold(1, 2))).isGreaterThan(served);
  }

  @Test
  void aReadWaitsForACommitAndSeesItThoughTheLeadersClockIsAhead() throws Exception {
    tablets.sync(open(1, 1, ManifestPointer.getDefaultInstance()));
    long earlier = tablets.latestSnapshot(List.of(ID));
    long held = tablets.hold(hold(1, 2));
    assertThat(tablets.get(ID).snapshot(earlier).body().manifest().getNextOid()).isZero();

    FutureTask<Long> read =
        new FutureTask<>(
            () ->
                tablets
                    .get(ID)
                    .snapshot(tablets.latestSnapshot(List.of(ID)))
                    .body()
                    .manifest()
                    .getNextOid());
    Thread reader = new Thread(read);
    reader.start();
    while (reader.getState() != Thread.State.TIMED_WAITING && !read.isDone()) {
      Thread.onSpinWait();
    }
    tablets.sync(open(1, 3, commit(10, held + HOUR, ManifestPointer.getDefaultInstance())));
    assertThat(read.get()).isEqualTo(10);
  }

  @Test
  void overtakenMessagesHaveNoEffect() {
    ManifestPointer none = ManifestPointer.getDefaultInstance();
    tablets.sync(open(1, 5, none));
    assertThatThrownBy(() -> tablets.hold(hold(1, 4))).hasMessageContaining("given up");

    tablets.sync(
        SyncTabletsRequest.newBuilder().setStamp(stamp(1, 7)).addClosedTabletIds(ID).build());
    tablets.sync(open(1, 6, none));
    assertThatThrownBy(() -> tablets.get(ID)).hasMessageContaining("does not serve tablet 7");

    tablets.sync(open(2, 1, none));
    assertThatThrownBy(() -> tablets.hold(hold(1, 9))).hasMessageContaining("has been replaced");
    assertThat(tablets.get(ID).state().tableName()).isEqualTo("t");
  }

  @Test
  void nothingIsServedWithoutALease() {
    tablets.sync(open(1, 1, ManifestPointer.getDefaultInstance()));
    Tablet tablet = tablets.get(ID);
    leaseHolds = false;
    assertThatThrownBy(() -> tablets.get(ID)).hasMessage("The lease has lapsed.");
    tablets.closeAll().join();
    assertThatThrownBy(() -> tablet.snapshot(1).body().manifest())
        .hasMessageContaining("does not serve");
  }

  private ManifestPointer commit(long nextOid, long time, ManifestPointer previous) {
    FileId id = store.newId(time);
    store.writeMetadata(
        FileKind.MANIFEST,
        id,
        Manifest.newBuilder().setNextOid(nextOid).setPrevious(previous).build());
    return ManifestPointer.newBuilder().setFile(id).setCommitted(time).build();
  }

  private static SyncTabletsRequest open(
      long leaderEpoch, long sequence, ManifestPointer manifest) {
    return SyncTabletsRequest.newBuilder()
        .setStamp(stamp(leaderEpoch, sequence))
        .addTables(
            TableTablets.newBuilder()
                .setName("t")
                .setSchema(SchemaWire.write(SCHEMA))
                .addTablets(owned(manifest)))
        .build();
  }

  private static HoldReadsRequest hold(long leaderEpoch, long sequence) {
    return HoldReadsRequest.newBuilder()
        .setStamp(stamp(leaderEpoch, sequence))
        .addTablets(owned(ManifestPointer.getDefaultInstance()))
        .build();
  }

  private static OwnedTablet owned(ManifestPointer manifest) {
    return OwnedTablet.newBuilder()
        .setEpoch(1)
        .setEntry(TabletEntry.newBuilder().setId(ID).setManifest(manifest))
        .build();
  }

  private static Stamp stamp(long leaderEpoch, long sequence) {
    return Stamp.newBuilder().setLeaderEpoch(leaderEpoch).setSequence(sequence).build();
  }
}
