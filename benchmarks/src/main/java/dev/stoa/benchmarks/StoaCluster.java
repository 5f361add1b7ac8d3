package dev.stoa.benchmarks;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.StoaClient;
import dev.stoa.client.internal.Connection;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import dev.stoa.deploy.tpch.TpchTable;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** An embedded cluster of two nodes, reached as users reach it: over gRPC and by command. */
final class StoaCluster implements AutoCloseable {
  private final EmbeddedCluster cluster;
  private final StoaClient client;
  private final Connection admin;

  StoaCluster(Path folder) {
    this.cluster = EmbeddedCluster.start(folder, 0, EmbeddedCluster.DEFAULT_NODES);
    this.client = StoaClient.connect(cluster.address());
    this.admin = Connection.open(cluster.address());
  }

  StoaClient client() {
    return client;
  }

  Answer query(String sql) {
    return Answer.of(client.sql(sql));
  }

  /** Creates a table and fills it. */
  void load(TpchTable table, Path csv) {
    client.sql(table.createStatement());
    copy(table, csv);
  }

  /** Fills a table with {@code stoa load}. */
  void copy(TpchTable table, Path csv) {
    StringWriter messages = new StringWriter();
    Terminal quiet =
        new Terminal(
            InputStream.nullInputStream(),
            Writer.nullWriter(),
            new PrintWriter(messages),
            Map.of(),
            false,
            false);
    String[] command = {"load", "--at", cluster.address(), table.tableName(), csv.toString()};
    if (StoaCommand.run(quiet, command) != 0) {
      throw new IllegalStateException("stoa load failed. " + messages);
    }
  }

  /** Returns the length of all of the cluster's files. */
  long storedBytes() {
    return admin.clusterStatus().getStoredBytes();
  }

  String kernels() {
    return admin.listNodes().getNodes(0).getKernels();
  }

  /** Replaces the servers by ones with empty caches, and waits until they serve every tablet. */
  void restartServers() {
    List<String> nodes = cluster.nodeAddresses();
    cluster.stopCoordinator(); // Else it would give every tablet to the first new node.
    nodes.forEach(cluster::stopNode);
    nodes.forEach(stopped -> cluster.startNode());
    cluster.startCoordinator();
    for (String table : client.listTables()) {
      // It reads no page, but the client learns the new routes and connects.
      query("SELECT COUNT(*) FROM " + table);
    }
  }

  @Override
  public void close() {
    try (cluster;
        client) {
      admin.close();
    }
  }
}
