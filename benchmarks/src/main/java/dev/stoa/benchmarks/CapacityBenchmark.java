package dev.stoa.benchmarks;

import dev.stoa.client.StoaClient;
import dev.stoa.coordinator.catalog.JournalHead;
import dev.stoa.core.file.FileKind;
import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.snapshot.Body;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.io.IOException;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The unit costs from which a cluster's size can be worked out. They have no peer and no target.
 */
final class CapacityBenchmark implements Benchmark {
  private static final int TABLES = 20;
  private static final int TABLETS_PER_TABLE = 250;
  private static final int WRITTEN_TABLETS = 32;
  private static final int COMMITS = 64;
  private static final int MANIFEST_COPIES = 500;
  private static final double GIB = 1L << 30;

  private interface Costs {
    void add(String name, String unit, double value);
  }

  @Override
  public String name() {
    return "capacity";
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Costs costs =
        (name, unit, value) ->
            report.accept(new Measurement(name, "none", unit, value, 0, 0, Measurement.NO_TARGET));
    try (StoaCluster stoa = bench.startStoa();
        Gauges gauges = new Gauges(stoa.servers().config())) {
      ofNodes(stoa, gauges, costs);
      ofTablets(bench, stoa, gauges, costs);
      ofCommits(stoa.client(), costs);
    }
    try (StoaCluster stoa = bench.startStoa();
        Gauges gauges = new Gauges(stoa.servers().config())) {
      ofWrites(stoa, gauges, costs);
      ofStoredData(bench, stoa, gauges, costs);
    }
  }

  private static void ofNodes(StoaCluster stoa, Gauges gauges, Costs costs) {
    Gauges.Rates rates = gauges.idleRates();
    long znodes = gauges.znodes().count();
    List<String> added = Stream.generate(stoa.servers()::startNode).limit(4).toList();
    Gauges.Rates more = gauges.idleRates();
    costs.add("zk-requests/node", "1/s", (more.requests() - rates.requests()) / added.size());
    costs.add("zk-writes/node", "1/s", (more.writes() - rates.writes()) / added.size());
    costs.add("znodes/node", "count", (double) (gauges.znodes().count() - znodes) / added.size());
    added.forEach(stoa.servers()::stopNode);
  }

  /** Without nodes, only the leader grows. With them, so do they and the embedded ZooKeeper. */
  private static void ofTablets(Workbench bench, StoaCluster stoa, Gauges gauges, Costs costs) {
    int tables = bench.repeats(TABLES);
    double tablets = tables * TABLETS_PER_TABLE;
    List<String> nodes = stoa.servers().nodeAddresses();
    nodes.forEach(stoa.servers()::stopNode);
    double leader = heapOfTables(stoa.client(), "unserved", tables) / tablets;
    nodes.forEach(stopped -> stoa.servers().startNode());
    stoa.awaitServed();
    Gauges.Rates rates = gauges.idleRates();
    Gauges.Tree znodes = gauges.znodes();
    double all = heapOfTables(stoa.client(), "served", tables) / tablets;
    Gauges.Tree more = gauges.znodes();
    costs.add("znodes/tablet", "count", (more.count() - znodes.count()) / tablets);
    costs.add("znode-bytes/tablet", "bytes", (more.bytes() - znodes.bytes()) / tablets);
    costs.add(
        "zk-requests/tablet",
        "1/s",
        Math.max(0, gauges.idleRates().requests() - rates.requests()) / tablets);
    costs.add("leader-heap/tablet", "bytes", leader);
    costs.add("node-heap/tablet", "bytes", all - leader);
  }

  private static long heapOfTables(StoaClient client, String prefix, int tables) {
    create(client, prefix, 1); // Whatever the first statement sets up is not the tablets'.
    long before = Gauges.heapBytes();
    for (int table = 0; table < tables; table++) {
      create(client, prefix + table, TABLETS_PER_TABLE);
    }
    return Gauges.heapBytes() - before;
  }

  private static void ofCommits(StoaClient client, Costs costs) {
    create(client, "altered", 1);
    long start = System.nanoTime();
    for (int commit = 0; commit < COMMITS; commit++) {
      client.sql("ALTER TABLE altered SET (history = '" + (commit + 1) + "h')");
    }
    costs.add("catalog-commit", "ms", (System.nanoTime() - start) / 1e6 / COMMITS);
  }

  private static void ofStoredData(Workbench bench, StoaCluster stoa, Gauges gauges, Costs costs)
      throws IOException {
    long objects = gauges.nameNodeObjects(FileKind.BLOCK);
    // One tablet, since each has a last block that is not full, and real ones are far larger.
    stoa.client().sql(TpchTable.LINEITEM.createStatement() + " WITH (tablets = 1)");
    stoa.copy(
        TpchTable.LINEITEM,
        Objects.requireNonNull(bench.csvFiles(TpchTable.LINEITEM).get(TpchTable.LINEITEM)));
    TableEntry table =
        JournalHead.find(gauges.files()).state().table(TpchTable.LINEITEM.tableName());
    List<ManifestTotals> totals =
        table.getTabletsList().stream().map(TabletEntry::getTotals).toList();
    double gib = totals.stream().mapToLong(ManifestTotals::getBytes).sum() / GIB;
    costs.add(
        "namenode-objects/GiB", "count", (gauges.nameNodeObjects(FileKind.BLOCK) - objects) / gib);
    costs.add(
        "stripes/GiB", "count", totals.stream().mapToLong(ManifestTotals::getStripes).sum() / gib);
    costs.add(
        "catalog-bytes/tablet",
        "bytes",
        (double)
                (table.getSerializedSize()
                    - table.toBuilder().clearTablets().build().getSerializedSize())
            / totals.size());

    FileId manifest = table.getTablets(0).getManifest().getFile();
    long before = Gauges.heapBytes();
    List<Body> copies =
        Stream.generate(
                () ->
                    new Body(
                        gauges
                            .files()
                            .readMetadata(FileKind.MANIFEST, manifest, Manifest.parser())))
            .limit(MANIFEST_COPIES)
            .toList();
    try {
      costs.add(
          "node-heap/stripe",
          "bytes",
          (double) (Gauges.heapBytes() - before) / MANIFEST_COPIES / totals.get(0).getStripes());
    } finally {
      Reference.reachabilityFence(copies);
    }

    stoa.client().sql("ALTER TABLE lineitem SET (auto_clean = false)");
    stoa.client().sql("UPDATE lineitem SET l_quantity = 1 WHERE l_linenumber = 7");
    List<AppendixFile> files =
        stoa.servers().nodeAddresses().stream()
            .flatMap(address -> stoa.servers().node(address).tablets().all().stream())
            .flatMap(tablet -> tablet.when(locked -> locked.appendix().files()).stream())
            .toList();
    costs.add(
        "node-heap/entry",
        "bytes",
        (double) files.stream().mapToLong(AppendixFile::heapBytes).sum()
            / files.stream().mapToLong(AppendixFile::entries).sum());
  }

  /** One round of a tablet's life: it is written to, and then cleaned. */
  private static void ofWrites(StoaCluster stoa, Gauges gauges, Costs costs) {
    create(stoa.client(), "written", WRITTEN_TABLETS);
    FileKind[] kinds = {FileKind.BLOCK, FileKind.MANIFEST, FileKind.APPENDIX, FileKind.CATALOG};
    long objects = gauges.nameNodeObjects(kinds);
    Gauges.Rates idle = gauges.idleRates();
    Gauges.Counts before = gauges.counts();
    String rows =
        IntStream.range(0, 32 * WRITTEN_TABLETS)
            .mapToObj(n -> "(" + n + ")")
            .collect(Collectors.joining(", "));
    stoa.client().sql("INSERT INTO written VALUES " + rows);
    stoa.clean("written");
    Gauges.Counts after = gauges.counts();
    double seconds = after.seconds() - before.seconds();
    costs.add(
        "namenode-objects/round",
        "count",
        (double) (gauges.nameNodeObjects(kinds) - objects) / WRITTEN_TABLETS);
    costs.add(
        "zk-requests/round",
        "count",
        (after.requests() - before.requests() - idle.requests() * seconds) / WRITTEN_TABLETS);
    costs.add(
        "zk-writes/round",
        "count",
        (after.writes() - before.writes() - idle.writes() * seconds) / WRITTEN_TABLETS);
  }

  private static void create(StoaClient client, String table, int tablets) {
    client.sql(
        "CREATE TABLE "
            + table
            + " (n BIGINT PRIMARY KEY) WITH (auto_clean = false, tablets = "
            + tablets
            + ")");
  }
}
