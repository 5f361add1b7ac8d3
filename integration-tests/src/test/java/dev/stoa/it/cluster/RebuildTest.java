package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.appendix.HdfsAppendixStore;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.AppendixRegistry;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.JournalHead;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.file.FileKind;
import dev.stoa.deploy.rebuild.Rebuild;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.TableEntry;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import org.apache.curator.framework.CuratorFramework;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(300)
class RebuildTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final ClusterConfig config = cluster.config();

  /** A rebuild waits out one session timeout. */
  private final ClusterConfig hasty = config.with(ClusterConfig.SESSION_TIMEOUT, "1s");

  private final HdfsFileStore files = cluster.openFiles(config);
  private final ZooKeeperClient zooKeeper = cluster.connectZooKeeper(config);
  private final StorageNodeServer node = cluster.startNode();
  private final CoordinatorServer coordinator = cluster.startCoordinator();
  private final TestClient client = cluster.closeLater(new TestClient(coordinator.address()));

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void serversLeftRunningRecoverWithEveryWrite() throws Exception {
    create("t", 2);
    client.execute("INSERT INTO t VALUES (1), (2), (3), (4)");
    client.clean("t");
    client.execute("INSERT INTO t VALUES (5), (6), (7), (8)");
    client.execute("DELETE FROM t WHERE n = 1");
    create("dropped", 1);
    client.execute("INSERT INTO dropped VALUES (9)");
    client.execute("DROP TABLE dropped");
    long leaderEpoch = client.connection().admin().clusterStatus().getLeaderEpoch();
    int leaderVersion = leader().version();
    long tabletEpoch = client.connection().table("t").routes().get(0).getEpoch();
    assertFails(ErrorCode.INVALID_REQUEST, "still has this cluster", () -> Rebuild.run(hasty));

    loseZooKeeper();
    assertFails(ErrorCode.INVALID_REQUEST, "stoa admin rebuild", cluster::startNode);
    assertThat(Rebuild.run(hasty).tables()).isEqualTo(2);

    eventually(
        () ->
            assertThat(client.connection().admin().clusterStatus().getLeaderEpoch())
                .isGreaterThan(leaderEpoch));
    assertThat(leader().version()).isGreaterThan(leaderVersion);
    client.execute("INSERT INTO t VALUES (10)");
    client.collectGarbage();
    client.execute("UNDROP TABLE dropped");
    assertThat(client.column("SELECT n FROM t ORDER BY n"))
        .containsExactly(2L, 3L, 4L, 5L, 6L, 7L, 8L, 10L);
    assertThat(client.column("SELECT n FROM dropped")).containsExactly(9L);
    assertThat(client.connection().admin().tableStatus("t").getTable().getTabletsList())
        .allMatch(route -> route.getEpoch() > tabletEpoch);
  }

  @Test
  void anEmptyFileLeavesAGapAndAMissingOneIsRefused() throws Exception {
    create("t", 1);
    TableEntry table = JournalHead.find(files).state().table("t");
    long tablet = table.getTablets(0).getId();
    client.execute("INSERT INTO t VALUES (1)");
    node.close();
    // As an owner leaves it that dies between registering a file and writing to it.
    long epoch =
        zooKeeper
            .read(zooKeeper.znodes().tablet(table.getId(), tablet), OwnerRecord.parser())
            .value()
            .getEpoch();
    new HdfsAppendixStore(files, zooKeeper, table.getId(), tablet, epoch)
        .create(1, files.newId(1))
        .abandon();
    for (int n = 2; n <= 3; n++) {
      try (StorageNodeServer unused = cluster.startNode()) {
        client.execute("INSERT INTO t VALUES (" + n + ")");
      }
    }
    coordinator.close();
    FileId third =
        Objects.requireNonNull(AppendixRegistry.read(zooKeeper, table.getId(), tablet).get(2L))
            .getFile();
    loseZooKeeper();

    byte[] bytes = files.readAll(FileKind.APPENDIX, third);
    files.delete(FileKind.APPENDIX, third);
    assertFails(ErrorCode.CORRUPT_DATA, "of table 't', is missing", () -> Rebuild.run(hasty));
    files.write(FileKind.APPENDIX, third, List.of(ByteBuffer.wrap(bytes)));
    assertThat(Rebuild.run(hasty).appendixFiles()).isEqualTo(4);

    // What an interrupted rebuild leaves is not used, and is replaced.
    zooKeeper.curator().delete().forPath(zooKeeper.znodes().identity());
    assertFails(
        ErrorCode.CORRUPT_DATA, "stoa admin rebuild", () -> Fence.raise(zooKeeper, "early"));
    assertThat(Rebuild.run(hasty).appendixFiles()).isEqualTo(4);

    cluster.startNode();
    try (TestClient again = new TestClient(cluster.startCoordinator().address())) {
      assertThat(again.column("SELECT n FROM t ORDER BY n")).containsExactly(1L, 2L, 3L);
    }
  }

  @Test
  void theHeadIsNeverADeposedLeadersCommitNorOlderThanADamagedOne() {
    create("t", 1);
    coordinator.close();
    JournalHead last = JournalHead.find(files);
    CatalogCommit head =
        files.readMetadata(FileKind.CATALOG, last.head().getFile(), CatalogCommit.parser());
    FileId late = files.newId(head.getOptime() + 1);
    files.writeMetadata(
        FileKind.CATALOG,
        late,
        head.toBuilder()
            .setLeaderEpoch(head.getLeaderEpoch() - 1)
            .setVersion(head.getVersion() + 1)
            .build());
    files.write(FileKind.CATALOG, files.newId(head.getOptime() + 2), List.of());
    assertThat(JournalHead.find(files).head()).isEqualTo(last.head());

    FileId damaged = files.newId(head.getOptime() + 3);
    files.write(FileKind.CATALOG, damaged, List.of(ByteBuffer.allocate(100)));
    assertFails(
        ErrorCode.CORRUPT_DATA,
        files.name(FileKind.CATALOG, damaged),
        () -> JournalHead.find(files));
  }

  private void create(String table, int tablets) {
    client.execute(
        "CREATE TABLE "
            + table
            + " (n BIGINT PRIMARY KEY) WITH (auto_clean = false, tablets = "
            + tablets
            + ")");
  }

  private Versioned<LeaderRecord> leader() {
    return zooKeeper.read(zooKeeper.znodes().leader(), LeaderRecord.parser());
  }

  /** Leaves the root, under which a running coordinator stands for election again at once. */
  private void loseZooKeeper() throws Exception {
    CuratorFramework curator = zooKeeper.curator();
    curator.delete().forPath(zooKeeper.znodes().identity());
    for (String child : zooKeeper.children(config.zooKeeperRoot())) {
      curator
          .delete()
          .quietly()
          .deletingChildrenIfNeeded()
          .forPath(config.zooKeeperRoot() + "/" + child);
    }
  }
}
