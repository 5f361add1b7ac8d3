package dev.stoa.benchmarks;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Durability;
import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import dev.stoa.client.TableOptions;
import dev.stoa.client.WriteBatch;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** {@link Accounts} through Stoa's public API. */
final class StoaAccounts implements Accounts {
  private final Table table;

  StoaAccounts(StoaClient client, String name, Durability durability, int rows) {
    this.table =
        client.createTable(
            TableDefinition.named(name)
                .column("id", ColumnType.BIGINT)
                .notNullColumn("balance", ColumnType.BIGINT)
                .notNullColumn("branch", ColumnType.INT)
                .notNullColumn("owner", ColumnType.VARCHAR)
                .primaryKey("id")
                .tablets(TABLETS)
                .options(TableOptions.none().withDurability(durability)));
    try (BulkLoad load = table.beginLoad()) {
      for (long id = 0; id < rows; id++) {
        load.addRow(id, id, Accounts.branch(id), Accounts.owner(id));
      }
      load.commit();
    }
  }

  @Override
  public void update(long id, long balance) {
    table.update(Map.of("id", id, "balance", balance));
  }

  void updateAll(long[] ids, long[] balances) {
    WriteBatch batch = table.newBatch();
    for (int i = 0; i < ids.length; i++) {
      batch.update(Map.of("id", ids[i], "balance", balances[i]));
    }
    batch.commit();
  }

  Answer get(long id) {
    Optional<Row> row = table.get(id);
    return row.isEmpty() ? new Answer(List.of()) : Answer.ofRow(row.get().values().toArray());
  }

  @Override
  public Answer checksum() {
    long rows = 0;
    long sum = 0;
    try (Result all = table.scan().select("id", "balance").execute()) {
      for (Row row : all) {
        rows++;
        sum += Accounts.fingerprint(row.getLong("id"), row.getLong("balance"));
      }
    }
    return Answer.ofRow(rows, sum);
  }
}
