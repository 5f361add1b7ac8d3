package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.cluster.appendix.HdfsAppendixStore;
import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.AppendixRegistry;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.format.FileId;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.apache.zookeeper.Op;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One writer a tablet, on real HDFS and ZooKeeper. Each owner has an HDFS client of its own. */
class HdfsAppendixStoreTest {
  private static final long TABLE = 1;
  private static final long TABLET = 2;

  private final PrivateCluster cluster = new PrivateCluster();
  private final HdfsFileStore files = cluster.openFiles(cluster.config());
  private final ZooKeeperClient zooKeeper = cluster.connectZooKeeper(cluster.config());
  private final Fence fence = Fence.raise(zooKeeper, "test");
  private long epoch;

  HdfsAppendixStoreTest() {
    commit(zooKeeper.create(zooKeeper.znodes().tablets(TABLE), ByteString.EMPTY));
    commit(zooKeeper.create(zooKeeper.znodes().tablet(TABLE, TABLET), ByteString.EMPTY));
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"HSYNC", "HFLUSH"})
  void aNewOwnerReadsWhatWasSyncedAndTheOldCanAddNothing(TableOptions.Durability durability) {
    AppendixStore old = nextOwner();
    FileId id = files.newId(1);
    GrowingFile stream = old.create(0, id);
    append(stream, "first", durability);
    append(stream, " second", durability);

    AppendixStore owner = nextOwner();
    assertThat(owner.recover(0)).containsExactly(id);
    assertFails(ErrorCode.UNAVAILABLE, "", () -> append(stream, " late", durability));
    stream.abandon();
    assertFails(ErrorCode.STALE_ROUTE, "new owner", () -> old.create(1, files.newId(1)));
    assertFails(ErrorCode.STALE_ROUTE, "new owner", () -> old.release(1));
    assertFails(ErrorCode.STALE_ROUTE, "new owner", () -> old.recover(0));
    assertThat(files.readAll(FileKind.APPENDIX, id))
        .asString(StandardCharsets.UTF_8)
        .isEqualTo("first second");
    assertThat(owner.recover(0)).containsExactly(id);
  }

  @Test
  void aWriterThatHadSentNothingIsFencedToo() {
    FileId id = files.newId(1);
    GrowingFile stream = nextOwner().create(0, id);
    assertThat(nextOwner().recover(0)).containsExactly(id);
    assertFails(
        ErrorCode.UNAVAILABLE, "", () -> append(stream, "late", TableOptions.Durability.HFLUSH));
    stream.abandon();
    assertThat(files.readAll(FileKind.APPENDIX, id)).isEmpty();
  }

  @Test
  void anOwnerFencesItsOwnEarlierStream() {
    AppendixStore owner = nextOwner();
    FileId id = files.newId(1);
    GrowingFile stream = owner.create(0, id);
    append(stream, "kept", TableOptions.Durability.HSYNC);
    assertThat(owner.recover(0)).containsExactly(id);
    assertFails(
        ErrorCode.UNAVAILABLE, "", () -> append(stream, "late", TableOptions.Durability.HSYNC));
    stream.abandon();
    assertThat(files.readAll(FileKind.APPENDIX, id)).hasSize(4);
  }

  @Test
  void recoveryDropsAFileThatWasOnlyAnnouncedAndNoticesAGap() {
    AppendixStore old = nextOwner();
    FileId second = files.newId(1);
    old.create(0, files.newId(1)).close();
    old.create(1, second).close();
    old.release(1);
    new AppendixRegistry(zooKeeper, TABLE, TABLET, epoch).announce(2, files.newId(1));

    AppendixStore owner = nextOwner();
    assertThat(owner.recover(1)).containsExactly(second);
    owner.create(2, files.newId(1)).close();
    assertFails(ErrorCode.CORRUPT_DATA, "appendix file 0", () -> owner.recover(0));
  }

  private AppendixStore nextOwner() {
    byte[] owner = OwnerRecord.newBuilder().setEpoch(++epoch).build().toByteArray();
    commit(Op.setData(zooKeeper.znodes().tablet(TABLE, TABLET), owner, -1));
    return new HdfsAppendixStore(
        cluster.openFiles(cluster.config()), zooKeeper, TABLE, TABLET, epoch);
  }

  private void commit(Op operation) {
    fence.commit(List.of(operation), () -> false).requireDone();
  }

  private static void append(GrowingFile stream, String text, TableOptions.Durability durability) {
    stream.write(text.getBytes(StandardCharsets.UTF_8), 0, text.length());
    stream.sync(durability);
  }
}
