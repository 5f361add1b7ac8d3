package dev.stoa.cli.load;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Optimes;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.Write;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/** Upserts the rows of some files in one write, in their order. */
final class Upsert {
  private static final int TRIES = 5;
  private static final long FIRST_PAUSE_MILLIS = 100;

  private Upsert() {}

  /** Returns how many rows there were. */
  static long run(
      Connection connection, TableHandle opened, TableInput input, LoadProgress progress) {
    TableHandle table = opened;
    if (!table.schema().hasKey()) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which to find a row. Leave out --upsert.",
          table.name());
    }
    long started = Optimes.of(TimeUnit.MILLISECONDS.toMicros(System.currentTimeMillis()));
    for (int tries = 1; ; tries++) {
      try (Write write = connection.beginWrite(table, 0, started, null)) {
        input.read(
            TableInput.Reading.ofGivenColumns(table.schema()),
            LoadProgress.Phase.LOADING,
            rows -> new Change(Mutation.Kind.UPSERT, rows.columns(), rows.batch(), false),
            write::add);
        progress.update(LoadProgress.Phase.COMMITTING, input.totalBytes(), input.totalBytes());
        return write.commit().getChanged();
      } catch (Failure failure) {
        if (failure.code() != ErrorCode.CONFLICT || tries == TRIES) {
          throw failure;
        }
      }
      table = connection.at(table, 0); // The conflict may have been with a change of its columns.
      long pause = FIRST_PAUSE_MILLIS << tries;
      Uninterruptibles.sleepUninterruptibly(
          Duration.ofMillis(ThreadLocalRandom.current().nextLong(pause / 2, pause)));
    }
  }
}
