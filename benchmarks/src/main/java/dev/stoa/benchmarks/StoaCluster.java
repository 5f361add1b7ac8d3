package dev.stoa.benchmarks;

import com.google.common.collect.Iterables;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.StoaClient;
import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.LogRecord;
import dev.stoa.node.appendix.RecordReader;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.format.FileId;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** An embedded cluster of two nodes, reached as users reach it: over gRPC and by command. */
final class StoaCluster implements AutoCloseable {
  private final EmbeddedCluster cluster;
  private final StoaClient client;
  private final Connection connection;

  StoaCluster(Path folder) {
    this.cluster = EmbeddedCluster.start(folder, 0, EmbeddedCluster.DEFAULT_NODES);
    this.client = StoaClient.connect(cluster.address());
    this.connection = Connection.open(cluster.address());
  }

  EmbeddedCluster servers() {
    return cluster;
  }

  StoaClient client() {
    return client;
  }

  Connection connection() {
    return connection;
  }

  /** Returns the URI of the HDFS that it runs on. */
  String fileSystem() {
    return cluster.config().hdfsRoot().resolve("/").toString().replaceFirst("/$", "");
  }

  Set<FileId> blocks() {
    Set<FileId> blocks = new HashSet<>();
    try (HdfsFileStore files = HdfsFileStore.open(cluster.config())) {
      files.list(FileKind.BLOCK, (id, unused) -> blocks.add(id));
    }
    return blocks;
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
    copy(table.tableName(), csv);
  }

  void copy(String table, Path csv) {
    StringWriter messages = new StringWriter();
    Terminal quiet =
        new Terminal(
            InputStream.nullInputStream(),
            Writer.nullWriter(),
            new PrintWriter(messages),
            Map.of(),
            false,
            false);
    String[] command = {"load", "--at", cluster.address(), table, csv.toString()};
    if (StoaCommand.run(quiet, command) != 0) {
      throw new IllegalStateException("stoa load failed. " + messages);
    }
  }

  /** Returns the length of all of the cluster's files. */
  long storedBytes() {
    return connection.admin().clusterStatus().getStoredBytes();
  }

  /** Folds all of a table's changes into its body. */
  void clean(String table) {
    Job started =
        connection
            .admin()
            .startJob(
                StartJobRequest.newBuilder()
                    .setClean(StartJobRequest.Clean.newBuilder().setTable(table)));
    Job ended = connection.admin().awaitJob(started.getId(), running -> {});
    if (ended.getState() != Job.State.DONE) {
      throw new IllegalStateException("Cleaning failed. " + ended.getError().getMessage());
    }
  }

  /** Returns the present content of a table of one tablet, from inside its node. */
  TabletSnapshot snapshotOfOnlyTablet(String table) {
    TabletRoute route = Iterables.getOnlyElement(connection.table(table).routes());
    Tablets tablets = cluster.node(route.getNode()).tablets();
    return tablets.get(route.getId()).snapshot(tablets.latestSnapshot(List.of(route.getId())));
  }

  /** Closes the appendix of a table of one tablet, and reads its writes back from HDFS. */
  List<LogRecord> appendixOfOnlyTablet(String table, FileStore store) {
    TabletRoute route = Iterables.getOnlyElement(connection.table(table).routes());
    List<AppendixFile> files =
        cluster
            .node(route.getNode())
            .tablets()
            .get(route.getId())
            .durably(
                tablet -> {
                  tablet.appendix().seal();
                  return tablet.appendix().files();
                });
    List<LogRecord> writes = new ArrayList<>();
    for (AppendixFile file : files) {
      try (RecordReader reader = new RecordReader(store, file.id())) {
        for (LogRecord record = reader.next(); record != null; record = reader.next()) {
          if (record.header().hasWrite()) {
            writes.add(record);
          }
        }
      }
    }
    return writes;
  }

  void awaitServed() {
    while (connection.admin().clusterStatus().getUnservedTablets() > 0) {
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
    }
  }

  String kernels() {
    return connection.admin().listNodes().getNodes(0).getKernels();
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
      connection.close();
    }
  }
}
