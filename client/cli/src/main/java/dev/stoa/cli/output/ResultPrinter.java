package dev.stoa.cli.output;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.vector.Values;
import java.io.IOException;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Prints results in one {@link Format}, one after another. Not thread-safe. */
public abstract sealed class ResultPrinter permits TablePrinter, CsvPrinter, JsonPrinter {
  /** How many rows a query gave, and the time until the last of them arrived. */
  public record Summary(long rows, Duration elapsed) {}

  ResultPrinter() {}

  /**
   * Prints a query's rows as they arrive. It reads one batch ahead, so a small result is timed
   * without its printing, and prints nothing if it fails.
   *
   * @param startNanos {@link System#nanoTime} when the query was sent
   */
  @CanIgnoreReturnValue
  public final Summary query(List<String> names, BatchStream batches, long startNanos)
      throws IOException {
    List<DataType> types = batches.types();
    Batch batch = batches.next();
    Batch ahead = batch == null ? null : batches.next();
    long endNanos = System.nanoTime();
    long rows = 0;
    begin(names, types);
    try {
      while (batch != null) {
        for (int row = 0; row < batch.rows(); row++) {
          row(types, Values.row(types, batch, row));
        }
        rows += batch.rows();
        batch = ahead;
        if (batch != null) {
          flush();
          ahead = batches.next();
          endNanos = System.nanoTime();
        }
      }
    } catch (Failure e) {
      breakOff();
      throw e;
    }
    Duration elapsed = Duration.ofNanos(endNanos - startNanos);
    end(elapsed);
    flush();
    return new Summary(rows, elapsed);
  }

  /** As {@link #query(List, BatchStream, long)}, for rows that do not come in batches. */
  public final void query(
      List<String> names,
      List<DataType> types,
      Iterator<List<@Nullable Object>> rows,
      long startNanos)
      throws IOException {
    boolean more = rows.hasNext();
    begin(names, types);
    try {
      for (; more; more = rows.hasNext()) {
        row(types, rows.next());
      }
    } catch (Failure e) {
      breakOff();
      throw e;
    }
    end(Duration.ofNanos(System.nanoTime() - startNanos));
    flush();
  }

  /** Prints the outcome of a statement that is no query, if the format has a place for it. */
  public void changed(long rows, Duration elapsed) throws IOException {}

  /** As {@link #changed(long, Duration)}, with a report of one row that says more. */
  public void changed(long rows, Duration elapsed, Report more) throws IOException {}

  /** Prints a report of one row. */
  public void object(Report report) throws IOException {
    plain(report.names(), report.types(), report.rows());
  }

  /** Prints a report of any number of rows. {@code name} says what they are. */
  public void list(String name, Report report) throws IOException {
    plain(report.names(), report.types(), report.rows());
  }

  final void plain(List<String> names, List<DataType> types, List<List<@Nullable Object>> rows)
      throws IOException {
    begin(names, types);
    for (List<@Nullable Object> values : rows) {
      row(types, values);
    }
    end(Duration.ZERO);
    flush();
  }

  abstract void begin(List<String> names, List<DataType> types) throws IOException;

  abstract void row(List<DataType> types, List<? extends @Nullable Object> values)
      throws IOException;

  void end(Duration elapsed) throws IOException {}

  /** Ends the output of a query that has failed, without making it look complete. */
  void breakOff() throws IOException {}

  abstract void flush() throws IOException;
}
