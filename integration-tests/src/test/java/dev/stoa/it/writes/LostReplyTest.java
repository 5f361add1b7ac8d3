package dev.stoa.it.writes;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.HostAndPort;
import com.google.common.util.concurrent.Futures;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.cluster.ZooKeeperProxy;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.SqlGrpc;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.control.NodeControlGrpc;
import io.grpc.MethodDescriptor;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * A write applies and its reply is lost. Before the retry arrives, the table is cleaned, its
 * appendix files are deleted and its node is replaced.
 */
@Timeout(300)
class LostReplyTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final Map<String, LossyProxy.Interruption> planned = new ConcurrentHashMap<>();
  private final Set<Integer> proxiedPorts = ConcurrentHashMap.newKeySet();
  private final ZooKeeperProxy zooKeeper = cluster.startProxy();
  private volatile StorageNodeServer node;
  private TestClient client;
  private volatile Runnable succession = () -> {};

  @BeforeEach
  void start() {
    startNode();
    int port = proxy(cluster.startCoordinator(cluster.through(zooKeeper, "10s")).address());
    client = cluster.closeLater(new TestClient(LossyProxy.HOST + ":" + port));
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, n INT) WITH (tablets = 3, history = '0s', auto_clean = false)");
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  /** A second application would be refused as a duplicate. */
  @Test
  void anInsertAppliesOnce() {
    Table table = client.table("t");
    loseReply(StorageNodeGrpc.getWriteMethod(), () -> table.insert(Map.of("id", 0, "n", 0)));

    WriteBatch batch = table.newBatch();
    IntStream.range(1, 10).forEach(id -> batch.insert(Map.of("id", id, "n", id)));
    loseReply(
        StorageNodeGrpc.getCommitWriteMethod(), () -> assertThat(batch.commit()).isEqualTo(9));

    assertThat(client.column("SELECT n FROM t ORDER BY id"))
        .isEqualTo(IntStream.range(0, 10).boxed().toList());
  }

  @Test
  void anIncrementAppliesOnce() {
    client.execute("INSERT INTO t VALUES (0, 0), (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)");
    Runnable one = () -> assertThat(client.execute("UPDATE t SET n = n + 1 WHERE id = 0")).isOne();
    Runnable all = () -> assertThat(client.execute("UPDATE t SET n = n + 1")).isEqualTo(6);

    loseReply(SqlGrpc.getExecuteMethod(), one);
    loseReply(StorageNodeGrpc.getWriteMethod(), one);
    loseReply(SqlGrpc.getExecuteMethod(), all);
    loseReply(StorageNodeGrpc.getStageWriteMethod(), all);
    loseReply(StorageNodeGrpc.getCommitWriteMethod(), all);

    assertThat(client.column("SELECT n FROM t ORDER BY id")).containsExactly(5, 3, 3, 3, 3, 3);
  }

  /** The tablet that applied it has been purged, and only its successors remember the request. */
  @Test
  @Tag("long")
  void aWriteAppliesOnceAcrossASplit() {
    succession = () -> client.split("t");
    Table table = client.table("t");
    loseReply(StorageNodeGrpc.getWriteMethod(), () -> table.insert(Map.of("id", 0, "n", 0)));
    WriteBatch batch = table.newBatch();
    IntStream.range(1, 10).forEach(id -> batch.insert(Map.of("id", id, "n", 0)));
    loseReply(
        StorageNodeGrpc.getCommitWriteMethod(), () -> assertThat(batch.commit()).isEqualTo(9));
    loseReply(
        SqlGrpc.getExecuteMethod(),
        () -> assertThat(client.execute("UPDATE t SET n = n + 1")).isEqualTo(10));

    assertThat(client.column("SELECT n FROM t")).hasSize(10).containsOnly(1);
    assertThat(client.connection().table("t").routes()).hasSize(24);
  }

  @Test
  @Tag("long")
  void aWriteAppliesOnceAcrossAChangeOfSchema() {
    AtomicInteger added = new AtomicInteger();
    succession =
        () -> client.execute("ALTER TABLE t ADD COLUMN c" + added.incrementAndGet() + " INT");
    Table table = client.table("t");
    loseReply(StorageNodeGrpc.getWriteMethod(), () -> table.insert(Map.of("id", 0, "n", 0)));
    loseReply(
        StorageNodeGrpc.getWriteMethod(),
        () -> assertThat(client.execute("UPDATE t SET n = n + 1 WHERE id = 0")).isOne());
    assertThat(client.column("SELECT n FROM t WHERE c2 IS NULL")).containsExactly(1);
  }

  @Test
  void aTableIsCreatedFromAQueryOnce() {
    loseReply(
        SqlGrpc.getExecuteMethod(),
        () -> assertThat(client.execute("CREATE TABLE made AS VALUES (1), (2)")).isEqualTo(2));
    assertThat(client.column("SELECT * FROM made")).containsExactlyInAnyOrder(1, 2);
  }

  @Test
  @Tag("long")
  void anInsertIntoATableWithoutAKeyAppliesOnce() {
    client.execute("CREATE TABLE log (n INT) WITH (tablets = 3)");

    loseReply(SqlGrpc.getExecuteMethod(), () -> client.execute("INSERT INTO log VALUES (1), (2)"));
    loseReply(
        SqlGrpc.getExecuteMethod(), () -> client.execute("INSERT INTO log SELECT n + 2 FROM log"));

    assertThat(client.column("SELECT n FROM log ORDER BY n")).containsExactly(1, 2, 3, 4);
  }

  @Test
  void aCleaningWhoseCommitLosesItsReplyKeepsItsFiles() {
    client.execute("INSERT INTO t VALUES (0, 0), (1, 1), (2, 2), (3, 3)");
    AtomicInteger lost = new AtomicInteger();
    node.afterCleaningInputs(
        tablet ->
            zooKeeper.failNextTransaction(ZooKeeperProxy.Fault.LOSE_REPLY, lost::incrementAndGet));

    client.clean("t");
    assertThat(lost).hasPositiveValue();
    replaceEverything();

    assertThat(client.appendixEntries("t")).isZero();
    assertThat(client.column("SELECT n FROM t ORDER BY id")).containsExactly(0, 1, 2, 3);
  }

  /**
   * It is paused with its parts stored, and again with its manifest, and nothing points to them.
   */
  @Test
  void aCollectionSparesALoadThatIsPausedBeforeItsCommit() {
    client.execute("CREATE TABLE one (n INT) WITH (tablets = 1, history = '0s')");
    AtomicInteger collections = new AtomicInteger();
    for (MethodDescriptor<?, ?> method :
        List.of(StorageNodeGrpc.getWritePartMethod(), NodeControlGrpc.getStageLoadMethod())) {
      planned.put(
          method.getFullMethodName(),
          new LossyProxy.Interruption(
              false,
              () -> {
                client.collectGarbage();
                collections.incrementAndGet();
              }));
    }

    try (var load = client.table("one").beginLoad()) {
      IntStream.range(0, 1000).forEach(load::addRow);
      load.commit();
    }

    assertThat(collections).hasValue(2);
    replaceNode();
    assertThat(client.number("SELECT COUNT(DISTINCT n) FROM one")).isEqualTo(1000);
  }

  private void loseReply(MethodDescriptor<?, ?> method, Runnable write) {

    // The files of a transaction that is still open cannot be cleaned.
    Runnable replace =
        method.equals(StorageNodeGrpc.getStageWriteMethod())
            ? this::replaceNode
            : this::replaceEverything;
    FutureTask<Boolean> replaced = new FutureTask<>(replace, true);
    planned.put(method.getFullMethodName(), new LossyProxy.Interruption(true, replaced));
    write.run();
    assertThat(planned).as("interruptions that no call has met").isEmpty();
    Futures.getUnchecked(replaced);
  }

  private void replaceEverything() {
    succession.run();
    client.clean("t");
    client.collectGarbage();
    replaceNode();
  }

  private void replaceNode() {
    node.close();
    startNode();
  }

  private void startNode() {
    node = cluster.startNode(cluster.config().with(ClusterConfig.ADVERTISED_HOST, LossyProxy.HOST));
    proxy(node.address());
  }

  /** Returns the port. A server that is given the port of an earlier one inherits its proxy. */
  @CanIgnoreReturnValue
  private int proxy(String address) {
    int port = HostAndPort.fromString(address).getPort();
    if (proxiedPorts.add(port)) {
      cluster.closeLater(new LossyProxy(port, planned));
    }
    return port;
  }
}
