package dev.stoa.it.sdk;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.Aggregate;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Row;
import dev.stoa.client.Scan;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import dev.stoa.it.SharedCluster;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A client of the shared cluster, which drops the tables that it named after each test. */
final class SdkFixture implements AfterEachCallback {
  private static final AtomicInteger TABLES = new AtomicInteger();

  private final StoaClient client = StoaClient.connect(SharedCluster.address());
  private final List<String> names = new ArrayList<>();

  StoaClient client() {
    return client;
  }

  String newName() {
    names.add("sdk_" + TABLES.incrementAndGet());
    return names.get(names.size() - 1);
  }

  /** Defines {@code (id BIGINT PRIMARY KEY, note VARCHAR)} on four tablets. */
  static TableDefinition notes(String name) {
    return TableDefinition.named(name)
        .column("id", ColumnType.BIGINT)
        .column("note", ColumnType.VARCHAR)
        .primaryKey("id")
        .tablets(4);
  }

  /** Creates such a table, with the ids below {@code rows}. */
  Table notes(int rows) {
    Table table = client.createTable(notes(newName()));
    load(table, 0, rows);
    return table;
  }

  static void add(BulkLoad load, long from, long to) {
    LongStream.range(from, to).forEach(id -> load.addRow(id, "note " + id));
  }

  static void load(Table table, long from, long to) {
    try (BulkLoad load = table.beginLoad()) {
      add(load, from, to);
      assertThat(load.commit()).isEqualTo(to - from);
    }
  }

  static long count(Table table) {
    return table.scan().aggregate(Aggregate.count()).execute().toList().get(0).getLong("count");
  }

  static List<List<Object>> values(Scan scan) {
    return scan.execute().toList().stream().map(Row::values).toList();
  }

  @Override
  public void afterEach(ExtensionContext context) {
    try (client) {
      names.forEach(client::dropTableIfExists);
    }
  }
}
