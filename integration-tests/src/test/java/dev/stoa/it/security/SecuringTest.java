package dev.stoa.it.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.Credentials;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.deploy.rebuild.Rebuild;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Right;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.ZKUtil;
import org.apache.zookeeper.ZooKeeper;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A cluster that has data is locked down, and later gets a new secret. */
@Timeout(120)
class SecuringTest {
  private static final String PASSWORD = "a long password";

  @AutoClose private final PrivateCluster cluster = new PrivateCluster();
  private final Keys keys = Keys.create();
  private final ClusterConfig secured = keys.securing(cluster.config());

  @Test
  void dataAndUsersOutliveBothAndNothingIsLeftOpen() throws Exception {
    try (StorageNodeServer unused = cluster.startNode();
        CoordinatorServer coordinator =
            cluster.startCoordinator(
                cluster.config().with(SecurityConfig.PASSWORD_ROUNDS, "1000"));
        Connection anyone = Connection.open(coordinator.address())) {
      anyone.sql("CREATE TABLE t (id BIGINT PRIMARY KEY) WITH (tablets = 2)").close();
      anyone.sql("INSERT INTO t VALUES (0)").close();
      ChangeUserRequest.Builder user = ChangeUserRequest.newBuilder().setName("loader");
      anyone
          .admin()
          .changeUser(user.setAdd(ChangeUserRequest.Password.newBuilder().setPassword(PASSWORD)));
      anyone.admin().changeUser(user.setGrant(Grant.newBuilder().setRight(Right.WRITE)));
      assertThatThrownBy(() -> cluster.startNode(secured)).hasMessageContaining("Stop them all");
    }

    try (StorageNodeServer unused = cluster.startNode(secured);
        CoordinatorServer coordinator = cluster.startCoordinator(secured);
        StoaClient client = connect(coordinator, keys)) {
      client.sql("INSERT INTO t VALUES (1), (2), (3)");
      assertEveryZnodeIsClosed();
      try (FileSystem hdfs = FileSystem.newInstance(secured.hdfsRoot(), new Configuration())) {
        assertThat(hdfs.getFileStatus(new Path(secured.hdfsRoot())).getPermission())
            .hasToString("rwx------");
      }
    }

    Keys next = Keys.create();
    for (ClusterConfig stranger : List.of(cluster.config(), next.securing(cluster.config()))) {
      assertThatThrownBy(() -> cluster.startNode(stranger)).hasMessageContaining("another secret");
    }
    ClusterConfig moved =
        next.securing(cluster.config())
            .with(ClusterConfig.ZOOKEEPER_ROOT, "/shared" + secured.zooKeeperRoot())
            .with(SecurityConfig.TOKEN_LIFETIME, "3s");
    assertThat(Rebuild.run(moved.with(ClusterConfig.SESSION_TIMEOUT, "1s")).tables()).isEqualTo(1);
    cluster.startNode(moved);
    try (StoaClient client = connect(cluster.startCoordinator(moved), next)) {
      assertThat(client.sql("SELECT * FROM t").toList()).hasSize(4);
      Table table = client.table("t");
      long end = System.nanoTime() + Duration.ofMillis(3500).toNanos();
      while (System.nanoTime() - end < 0) { // The client outlasts its first token.
        table.upsert(Map.of("id", 4L));
      }
      assertThat(client.sql("SELECT * FROM t").toList()).hasSize(5);
    }
  }

  private void assertEveryZnodeIsClosed() throws Exception {
    try (ZooKeeper owner = new ZooKeeper(secured.zooKeeperAddress(), 30_000, event -> {});
        ZooKeeper stranger = new ZooKeeper(secured.zooKeeperAddress(), 30_000, event -> {})) {
      owner.addAuthInfo("digest", secured.security().secret().orElseThrow().zooKeeperLogin());
      List<String> paths = ZKUtil.listSubTreeBFS(owner, secured.zooKeeperRoot());
      assertThat(paths).anyMatch(path -> path.endsWith("/users/loader"));
      assertThat(paths).anyMatch(path -> path.contains("/election/"));
      for (String path : paths) {
        assertThatThrownBy(() -> stranger.getData(path, false, null), "%s", path)
            .isInstanceOfAny(
                KeeperException.NoAuthException.class, KeeperException.NoNodeException.class);
      }
    }
  }

  private static StoaClient connect(CoordinatorServer coordinator, Keys keys) {
    return StoaClient.connect(
        coordinator.address(), Credentials.of("Loader", PASSWORD).withTls(keys.certificate()));
  }
}
