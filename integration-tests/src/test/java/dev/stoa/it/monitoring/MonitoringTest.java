package dev.stoa.it.monitoring;

import static dev.stoa.it.cluster.Checks.eventually;
import static io.grpc.health.v1.HealthCheckResponse.ServingStatus.NOT_SERVING;
import static io.grpc.health.v1.HealthCheckResponse.ServingStatus.SERVING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import dev.stoa.client.Table;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.cluster.ZooKeeperProxy;
import dev.stoa.node.server.StorageNodeServer;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import io.grpc.reflection.v1.ServiceResponse;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.slf4j.LoggerFactory;

/** Metrics, health, reflection and the slow-query log, as an operator's tools see them. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(180)
class MonitoringTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final StorageNodeServer node = cluster.startNode();
  private final CoordinatorServer leader =
      cluster.startCoordinator(cluster.config().with(ClusterConfig.SLOW_QUERY, "0ms"));
  private final TestClient client = cluster.closeLater(new TestClient(leader.address()));

  @AfterAll
  void stop() {
    cluster.close();
  }

  @Test
  void metricsFollowTheWorkAndNameNoTable() {
    client.execute(
        "CREATE TABLE payroll (id INT PRIMARY KEY, n INT) WITH (tablets = 3, auto_clean = false)");
    client.execute("INSERT INTO payroll VALUES (1, 10), (2, 20)");
    assertThat(ofNode().sum("stoa_appendix_backlog_entries")).isEqualTo(4);
    assertThat(ofNode().sum("stoa_appendix_memory_bytes")).isPositive();
    client.clean("payroll");
    assertThat(client.number("SELECT sum(n) FROM payroll WHERE n <> id")).isEqualTo(30);
    assertThatThrownBy(() -> client.execute("DELETE FROM payrol")).hasMessageContaining("payrol");
    Table table = client.table("payroll");

    eventually(
        () -> {
          assertThat(table.get(1)).isPresent(); // The direct port takes over after the first.
          assertThatThrownBy(() -> table.insert(Map.of("id", 1))).hasMessageContaining("already");
          Scrape scrape = ofNode();
          assertThat(
                  scrape.sum("stoa_calls_seconds_count", "direct", "stoa.v1.StorageNode/Get", "ok"))
              .isPositive();
          assertThat(scrape.sum("stoa_calls_seconds_count", "direct", "already_exists"))
              .isPositive();
          assertThat(
                  scrape.sum(
                      "stoa_calls_seconds_bucket", "grpc", "stoa.v1.StorageNode/Scan", "+Inf"))
              .isPositive();
          assertThat(scrape.sum("stoa_appendix_backlog_entries")).isZero();
          assertThat(scrape.sum("stoa_tablets")).isEqualTo(3);
          assertThat(scrape.sum("stoa_admission_used")).isZero();
        });
    Scrape ofNode = ofNode();
    Scrape ofLeader = Scrape.of(leader.webUrl());
    assertThat(
            List.of(
                "stoa_cache_bytes",
                "stoa_cache_misses_total",
                "stoa_scan_pages_total",
                "stoa_hdfs_read_bytes_total",
                "stoa_hdfs_written_bytes_total",
                "jvm_memory_used_bytes"))
        .allSatisfy(metric -> assertThat(ofNode.sum(metric)).as(metric).isPositive());
    assertThat(ofLeader.sum("stoa_statements_seconds_count", "table_not_found")).isEqualTo(1);
    assertThat(ofLeader.sum("stoa_leader")).isEqualTo(1);
    assertThat(ofLeader.sum("stoa_cluster_tablets")).isEqualTo(3);
    assertThat(ofLeader.sum("stoa_cluster_unserved_tablets")).isZero();
    assertThat(ofLeader.text()).as("each server has its own").doesNotContain("StorageNode");
    assertThat(ofNode.text() + ofLeader.text()).doesNotContain("payrol");
  }

  @Test
  void aStatementPastTheThresholdIsLoggedWithoutItsStrings() {
    Queue<String> lines = new ConcurrentLinkedQueue<>();
    AppenderBase<ILoggingEvent> collector =
        new AppenderBase<>() {
          @Override
          protected void append(ILoggingEvent event) {
            lines.add(event.getFormattedMessage());
          }
        };
    collector.start();
    Logger slow = (Logger) LoggerFactory.getLogger("dev.stoa.slow");
    slow.addAppender(collector);
    slow.setLevel(Level.INFO);
    try {
      assertThat(client.rows("SELECT 'hunter2'\nUNION ALL SELECT 'x'")).hasSize(2);
      eventually(
          () ->
              assertThat(lines)
                  .anyMatch(
                      line ->
                          line.matches(
                              "user=anyone ms=\\d+ queued_ms=\\d+ client_ms=\\d+ rows=2 outcome=ok statement=SELECT '\\?' UNION ALL SELECT '\\?'")));
    } finally {
      slow.setLevel(null);
      slow.detachAppender(collector);
    }
  }

  @Test
  void aServerIsNotServingWithoutZooKeeperNorOnceItStops() {
    try (PrivateCluster own = new PrivateCluster()) {
      ZooKeeperProxy zooKeeper = own.startProxy();
      ClusterConfig config = own.through(zooKeeper, "10s");
      StorageNodeServer cutNode = own.startNode(config);
      CoordinatorServer cutLeader = own.startCoordinator(config);
      List<ManagedChannel> both = List.of(connect(cutNode.address()), connect(cutLeader.address()));
      assertThat(both).extracting(MonitoringTest::check).containsOnly(SERVING);

      zooKeeper.cut();
      eventually(
          () -> assertThat(both).extracting(MonitoringTest::check).containsOnly(NOT_SERVING));
      assertThat(Scrape.of(cutLeader.webUrl()).sum("stoa_cluster_nodes")).isNaN();
      zooKeeper.mend();
      eventually(() -> assertThat(both).extracting(MonitoringTest::check).containsOnly(SERVING));

      assertWatchersHearOfTheStop(both.get(1), cutLeader::close);
      assertWatchersHearOfTheStop(both.get(0), cutNode::close);
    }
  }

  @Test
  void reflectionListsAndDescribesEveryService() throws IOException {
    assertThat(describeAll(connect(leader.address())))
        .contains(
            "stoa.v1.Coordinator",
            "stoa.v1.Sql",
            "arrow.flight.protocol.FlightService",
            "grpc.health.v1.Health");
    assertThat(describeAll(connect(node.address())))
        .contains("stoa.v1.StorageNode", "stoa.control.NodeControl");
  }

  private Scrape ofNode() {
    return Scrape.of(node.webUrl());
  }

  private ManagedChannel connect(String address) {
    ManagedChannel channel =
        NettyChannelBuilder.forTarget(address).usePlaintext().proxyDetector(target -> null).build();
    cluster.closeLater(channel::shutdownNow);
    return channel;
  }

  private static ServingStatus check(ManagedChannel server) {
    return HealthGrpc.newBlockingStub(server)
        .check(HealthCheckRequest.getDefaultInstance())
        .getStatus();
  }

  private static void assertWatchersHearOfTheStop(ManagedChannel server, Runnable stop) {
    Iterator<HealthCheckResponse> watch =
        HealthGrpc.newBlockingStub(server).watch(HealthCheckRequest.getDefaultInstance());
    assertThat(watch.next().getStatus()).isEqualTo(SERVING);
    stop.run();
    assertThat(watch.next().getStatus()).isEqualTo(NOT_SERVING);
  }

  private static List<String> describeAll(ManagedChannel server) throws IOException {
    List<String> services =
        reflect(server, ServerReflectionRequest.newBuilder().setListServices(""))
            .getListServicesResponse()
            .getServiceList()
            .stream()
            .map(ServiceResponse::getName)
            .toList();
    for (String service : services) {
      FileDescriptorProto file =
          FileDescriptorProto.parseFrom(
              reflect(server, ServerReflectionRequest.newBuilder().setFileContainingSymbol(service))
                  .getFileDescriptorResponse()
                  .getFileDescriptorProto(0));
      assertThat(file.getServiceList())
          .extracting(described -> file.getPackage() + "." + described.getName())
          .contains(service);
    }
    return services;
  }

  private static ServerReflectionResponse reflect(
      ManagedChannel server, ServerReflectionRequest.Builder request) {
    return ClientCalls.blockingUnaryCall(
        server,
        ServerReflectionGrpc.getServerReflectionInfoMethod(),
        CallOptions.DEFAULT,
        request.build());
  }
}
