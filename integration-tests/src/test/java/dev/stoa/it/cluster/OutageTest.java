package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.Table;
import dev.stoa.client.UnavailableException;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.it.faults.MiniHdfs;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.LocatedFileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsVolumeImpl;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** HDFS and ZooKeeper fail and come back, and nobody touches Stoa. */
class OutageTest {
  /** Each write fills its file, so the next one needs the NameNode and room. */
  private static final String ONE_WRITE = "256";

  private static final String MANY_WRITES = "1MiB";
  private static MiniHdfs hdfs;

  @AutoClose private final PrivateCluster cluster = new PrivateCluster();
  private final ClusterConfig config =
      cluster
          .config()
          .with(ClusterConfig.HDFS_ROOT, hdfs.root(cluster.config().zooKeeperRoot().substring(1)))
          .with("hadoop.dfs.replication", "" + MiniHdfs.DATA_NODES);
  private final Path root = new Path(config.hdfsRoot());
  private final List<Long> written = new ArrayList<>();
  private StorageNodeServer node;
  private TestClient client;
  private Table table;

  @BeforeAll
  static void startHdfs(@TempDir java.nio.file.Path directory) {
    hdfs = MiniHdfs.start(directory);
  }

  @AfterAll
  static void stopHdfs() {
    hdfs.close();
  }

  @Test
  void writesGoOnWithoutADataNode() throws IOException {
    start(config, MANY_WRITES);

    hdfs.stopDataNode(0);
    try {
      eventually(
          () -> {
            write();
            assertThat(files("/appendix")).isEqualTo(2);
          });
      IntStream.range(0, 20).forEach(i -> write());
      client.clean("t");
      assertThat(files("/appendix")).as("one file lost a copy, and was ended").isEqualTo(2);
    } finally {
      hdfs.startDataNode(0);
    }
    verify();
  }

  @Test
  void inSafeModeWritesWaitAndReadsGoOn() {
    start(config, MANY_WRITES);
    Tablet tablet = node.tablets().all().get(0);

    hdfs.enterSafeMode();
    CompletableFuture<Void> waiting;
    try {
      write(); // An open file needs no NameNode.
      tablet.durably(locked -> locked.appendix().seal());
      assertFails(
          ErrorCode.UNAVAILABLE,
          "HDFS is in safe mode",
          () -> tablet.prepareAppend(locked -> true));
      waiting = CompletableFuture.runAsync(() -> table.insert(row(-1)));
      assertThat(read()).isEqualTo(written);
      assertThat(waiting).isNotDone();
    } finally {
      hdfs.leaveSafeMode();
    }
    waiting.join();
    written.add(0, -1L);
    verify();
  }

  @Test
  @Tag("long")
  void aNameNodeRestartFailsNoRequest() {
    start(config, ONE_WRITE);
    try (Traffic traffic = new Traffic(client, /* withLoads= */ false)) {
      traffic.awaitProgress();
      hdfs.restartNameNode();
      traffic.stopAndVerify();
    }
    verify();
  }

  @Test
  @Tag("long")
  void aQuotaRefusesWritesByName() throws IOException {
    start(config, ONE_WRITE);
    hdfs.cluster().getFileSystem().setQuota(root, HdfsConstants.QUOTA_DONT_SET, 1 << 20);
    assertRefusesWrites("quota is used up");
    hdfs.cluster()
        .getFileSystem()
        .setQuota(root, HdfsConstants.QUOTA_DONT_SET, HdfsConstants.QUOTA_RESET);
    verify();
  }

  @Test
  @Tag("long")
  void fullDataNodesRefuseWritesByName() throws IOException {
    start(config, ONE_WRITE);
    setCapacity(1);
    try {
      eventually(() -> assertThat(hdfs.cluster().getNamesystem().getCapacityRemaining()).isZero());
      assertRefusesWrites("out of room");
    } finally {
      setCapacity(1L << 32);
    }
    verify();
  }

  @Test
  @Tag("long")
  void allComesBackAfterEverySessionHasExpired() {
    ZooKeeperProxy proxy = cluster.startProxy();
    start(
        config
            .with(ClusterConfig.ZOOKEEPER_ADDRESS, proxy.address())
            .with(ClusterConfig.SESSION_TIMEOUT, "3s"),
        MANY_WRITES);
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(config);

    proxy.cut();
    eventually(() -> assertThat(zooKeeper.children(zooKeeper.znodes().nodes())).isEmpty());
    assertThatThrownBy(() -> table.insert(row(-1)))
        .isInstanceOf(UnavailableException.class)
        .hasMessageContaining("out of touch with ZooKeeper");
    CompletableFuture<Void> waiting = CompletableFuture.runAsync(this::write);
    proxy.mend();

    waiting.join();
    verify();
  }

  private void start(ClusterConfig base, String appendixBytes) {
    ClusterConfig own = base.with(ClusterConfig.APPENDIX_BLOCK_BYTES, appendixBytes);
    node = cluster.startNode(own);
    client = cluster.closeLater(new TestClient(cluster.startCoordinator(own).address()));
    client.execute(
        "CREATE TABLE t (n BIGINT PRIMARY KEY, s VARCHAR) WITH (tablets = 1, auto_clean = false)");
    table = client.table("t");
    write();
  }

  private void assertRefusesWrites(String cause) {
    long before = files("");
    assertThatThrownBy(() -> table.insert(row(-1)))
        .isInstanceOf(UnavailableException.class)
        .hasMessageContaining(cause);
    for (int i = 0; i < 5; i++) {
      assertThatThrownBy(() -> client.execute("CREATE TABLE u (n BIGINT)"))
          .hasMessageContaining(cause);
    }
    assertThat(read()).isEqualTo(written);
    assertThat(files("") - before)
        .as("the tablet's next file, the leader's first attempt, and its probe")
        .isEqualTo(3);
  }

  /** Checks that everything works again, and that a new owner finds every row. */
  private void verify() {
    write();
    client.execute("CREATE TABLE u (n BIGINT)");
    cluster.startNode(config);
    node.close();
    assertThat(read()).isEqualTo(written);
    client.clean("t");
    client.collectGarbage();
    assertThat(read()).isEqualTo(written);
  }

  private void write() {
    long key = written.size();
    table.insert(row(key));
    written.add(key);
  }

  private List<Long> read() {
    return table.scan().execute().toList().stream().map(row -> row.getLong("n")).sorted().toList();
  }

  private static Map<String, Object> row(long key) {
    return Map.of("n", key, "s", "x".repeat(300));
  }

  /** Counts the files whose paths have a part. */
  private long files(String part) {
    try {
      long count = 0;
      RemoteIterator<LocatedFileStatus> all = hdfs.cluster().getFileSystem().listFiles(root, true);
      while (all.hasNext()) {
        count += all.next().getPath().toString().contains(part) ? 1 : 0;
      }
      return count;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void setCapacity(long bytes) throws IOException {
    for (DataNode dataNode : hdfs.cluster().getDataNodes()) {
      try (FsDatasetSpi.FsVolumeReferences volumes =
          dataNode.getFSDataset().getFsVolumeReferences()) {
        for (FsVolumeSpi volume : volumes) {
          ((FsVolumeImpl) volume).setCapacityForTesting(bytes);
        }
      }
    }
  }
}
