package dev.stoa.benchmarks;

import java.util.List;
import org.apache.kudu.ColumnSchema;
import org.apache.kudu.Schema;
import org.apache.kudu.Type;
import org.apache.kudu.client.CreateTableOptions;
import org.apache.kudu.client.KuduClient;
import org.apache.kudu.client.KuduException;
import org.apache.kudu.client.KuduPredicate;
import org.apache.kudu.client.KuduScanner;
import org.apache.kudu.client.KuduSession;
import org.apache.kudu.client.KuduTable;
import org.apache.kudu.client.Operation;
import org.apache.kudu.client.OperationResponse;
import org.apache.kudu.client.PartialRow;
import org.apache.kudu.client.RowResult;
import org.apache.kudu.client.SessionConfiguration.FlushMode;

/** {@link Accounts} through Kudu's Java client, with one replica. */
final class KuduAccounts implements Accounts {
  static final int MAX_BATCH_ROWS = 10_000;

  private final KuduClient client;
  private final KuduTable table;
  private final KuduSession single;
  private final KuduSession batched;

  KuduAccounts(KuduClient client, int rows) throws KuduException {
    this.client = client;
    this.table =
        client.createTable(
            "accounts",
            new Schema(
                List.of(
                    new ColumnSchema.ColumnSchemaBuilder("id", Type.INT64).key(true).build(),
                    new ColumnSchema.ColumnSchemaBuilder("balance", Type.INT64).build(),
                    new ColumnSchema.ColumnSchemaBuilder("branch", Type.INT32).build(),
                    new ColumnSchema.ColumnSchemaBuilder("owner", Type.STRING).build())),
            new CreateTableOptions().addHashPartitions(List.of("id"), TABLETS).setNumReplicas(1));
    this.single = client.newSession();
    this.batched = client.newSession();
    batched.setFlushMode(FlushMode.MANUAL_FLUSH);
    batched.setMutationBufferSpace(MAX_BATCH_ROWS);
    for (long id = 0; id < rows; id++) {
      Operation insert = withBalance(table.newInsert(), id, id);
      insert.getRow().addInt(2, Accounts.branch(id));
      insert.getRow().addString(3, Accounts.owner(id));
      batched.apply(insert);
      if ((id + 1) % MAX_BATCH_ROWS == 0 || id + 1 == rows) {
        batched.flush().forEach(KuduAccounts::check);
      }
    }
  }

  @Override
  public void update(long id, long balance) throws KuduException {
    check(single.apply(withBalance(table.newUpdate(), id, balance)));
  }

  void updateAll(long[] ids, long[] balances) throws KuduException {
    for (int i = 0; i < ids.length; i++) {
      batched.apply(withBalance(table.newUpdate(), ids[i], balances[i]));
    }
    batched.flush().forEach(KuduAccounts::check);
  }

  /** The client has no call for one row: a scan of one key is its way, and takes one round trip. */
  Answer get(long id) {
    KuduScanner scanner =
        client
            .newScannerBuilder(table)
            .addPredicate(
                KuduPredicate.newComparisonPredicate(
                    table.getSchema().getColumnByIndex(0), KuduPredicate.ComparisonOp.EQUAL, id))
            .build();
    Answer found = new Answer(List.of());
    for (RowResult row : scanner) {
      found = Answer.ofRow(row.getLong(0), row.getLong(1), row.getInt(2), row.getString(3));
    }
    return found;
  }

  @Override
  public Answer checksum() {
    long rows = 0;
    long sum = 0;
    for (RowResult row :
        client.newScannerBuilder(table).setProjectedColumnIndexes(List.of(0, 1)).build()) {
      rows++;
      sum += Accounts.fingerprint(row.getLong(0), row.getLong(1));
    }
    return Answer.ofRow(rows, sum);
  }

  private static Operation withBalance(Operation operation, long id, long balance) {
    PartialRow row = operation.getRow();
    row.addLong(0, id);
    row.addLong(1, balance);
    return operation;
  }

  private static void check(OperationResponse response) {
    if (response.hasRowError()) {
      throw new IllegalStateException("Kudu refused a row: " + response.getRowError());
    }
  }
}
