package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.Adaptive;
import dev.stoa.client.BulkLoad;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.file.FileKind;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.format.FileId;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Segments on a real cluster: their files, and what an operator sees of them. */
class SegmentsTest {
  private static final int ROWS = 100_000;

  private final PrivateCluster cluster = new PrivateCluster();
  private final HdfsFileStore files = cluster.openFiles(cluster.config());
  private StorageNodeServer node = cluster.startNode();
  private final CoordinatorServer coordinator = cluster.startCoordinator();
  private final TestClient client = cluster.closeLater(new TestClient(coordinator.address()));

  @BeforeEach
  void learn() {
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, price INT) WITH (tablets = 1, history = '0s')");
    try (BulkLoad load = client.table("t").beginLoad()) {
      for (int id = 0; id < ROWS; id++) {
        load.addRow(id, (int) (id * 7919L % ROWS));
      }
      load.commit();
    }
    for (int query = 0; query < 5; query++) {
      assertThat(
              client.number(
                  "SELECT COUNT(*) FROM t WHERE  price BETWEEN %d AND %d"
                      .formatted(query * 9_000, query * 9_000 + 49)))
          .isEqualTo(50);
      node.settleSegments();
    }
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void theyOutliveTheirNodeAndTheirTableInACopy() {
    long segments = AdminRun.succeed(client, "table", "t").number("segments");
    assertThat(segments).isGreaterThan(50);
    client.execute("COPY TABLE t TO u");
    client.execute("DROP TABLE t");
    client.collectGarbage();
    StorageNodeServer first = node;
    node = cluster.startNode();
    first.close();

    assertThat(AdminRun.succeed(client, "table", "u").number("segments")).isEqualTo(segments);
    assertThat(explain("u")).contains("segments used: 0");
    node.settleSegments();
    assertThat(explain("u"))
        .containsPattern("rows examined: 10, .* segments used: [12], segment bytes read: [1-9]");

    client.execute("DROP TABLE u");
    eventually(
        () -> {
          client.collectGarbage();
          assertThat(segmentFiles()).isEmpty();
        });
  }

  @Test
  void anUpdateIsFoundUnderItsNewValueBeforeAndAfterCleaning() {
    client.execute("UPDATE t SET price = 900000 WHERE id = 0");
    for (int phase = 0; phase < 4; phase++) {
      assertThat(client.column("SELECT id FROM t WHERE price > 500000")).containsExactly(0);
      assertThat(client.column("SELECT id FROM t WHERE price = 0")).isEmpty();
      if (phase == 0) {
        client.clean("t");
      }
      node.settleSegments();
    }
    assertThat(explain("t")).doesNotContain("segments used: 0");
    client.collectGarbage();
    assertThat(segmentFiles()).as("only the new chunk's latest").hasSize(1);
  }

  @Test
  void switchingOffFreesThem() {
    client.execute("ALTER TABLE t SET (adaptive = 'off', adaptive_model = 'dice')");
    assertThat(client.table("t").options().adaptive()).contains(Adaptive.OFF);
    assertThat(client.column("SHOW CREATE TABLE t").toString())
        .contains("adaptive = 'off', adaptive_model = 'dice')");
    assertThat(explain("t")).contains("segments used: 0");
    assertThat(segmentFiles()).isNotEmpty();

    client.collectGarbage();
    assertThat(segmentFiles()).isEmpty();
    assertThat(AdminRun.succeed(client, "table", "t").number("segments")).isZero();
  }

  @Test
  void theCommandDrawsThem() {
    assertThat(AdminRun.succeed(client, "segments", "t", "--column", "PRICE").out())
        .contains("\"column\":\"price\"", "\"range\":\"(.., ", "\"virtual\":false", "\"hits\":1");
    AdminRun.fail(client, "Table 't' has no column 'cost'", "segments", "t", "--column", "cost");

    StringWriter out = new StringWriter();
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(), out, new PrintWriter(out), Map.of(), false, false);
    String[] command = {"admin", "segments", "t", "--at", client.address()};
    assertThat(StoaCommand.run(terminal, command)).isZero();
    assertThat(out.toString()).contains("##......................", ".#", ", ..)");
    assertThat(out.toString().lines()).hasSizeLessThan(20);
  }

  private String explain(String table) {
    return client
        .rows(
            "EXPLAIN ANALYZE SELECT SUM(id) FROM " + table + " WHERE price BETWEEN 77000 AND 77009")
        .toString();
  }

  private List<FileId> segmentFiles() {
    List<FileId> found = new ArrayList<>();
    files.list(FileKind.SEGMENTS, (id, length) -> found.add(id));
    return found;
  }
}
