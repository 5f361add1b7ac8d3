package dev.stoa.spark;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.SchemaChange;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.Write;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.Mutation;
import java.time.Duration;
import java.util.List;

/** DELETE from the driver: the nodes find the rows, and only their addresses travel. */
record Deletion(Connection connection, TableHandle table) {
  private static final int TRIES = 10;
  private static final Duration PAUSE = Duration.ofMillis(100);

  void run(List<Expression> conditions) {
    if (conditions.stream().allMatch(Expressions.literal(DataType.BOOLEAN, true)::equals)) {
      connection.beginLoad(table, LoadMode.OVERWRITE, null).commit();
      return;
    }
    ScanSpec addresses =
        ScanSpec.select(Translator.all(conditions), List.of(Expressions.TABLET, Expressions.OID));
    long started = connection.snapshot(List.of(table));
    for (int tries = 1; ; tries++) {
      try {
        delete(addresses, connection.snapshot(List.of(table)), started);
        return;
      } catch (Failure failure) {
        if (failure.code() != ErrorCode.CONFLICT
            || SchemaChange.caused(failure)
            || tries == TRIES) {
          throw failure;
        }
      }
      Uninterruptibles.sleepUninterruptibly(PAUSE.multipliedBy(tries));
    }
  }

  private void delete(ScanSpec addresses, long snapshot, long started) {
    try (ScanStream rows = connection.scan(table, addresses, snapshot);
        Write write = connection.beginWrite(table, snapshot, started, null)) {
      for (Batch found = rows.next(); found != null; found = rows.next()) {
        write.add(
            Change.byAddress(
                Mutation.Kind.DELETE,
                List.of(),
                new Batch(List.of(), found.rows()),
                found.column(0),
                found.column(1)));
      }
      write.commit();
    }
  }
}
