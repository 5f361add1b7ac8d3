package dev.stoa.cli.load;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** Loads CSV files into one table, and creates the table if it is missing. */
public final class Loader {
  /** What a load did. {@code schema} is the table's. */
  public record Result(long rows, Schema schema, boolean created) {}

  private static final int DEFAULT_TABLETS = 0;

  private final Connection connection;
  private final String table;
  private List<String> key = List.of();
  private Optional<Character> delimiter = Optional.empty();
  private boolean upsert;
  private LoadProgress progress = LoadProgress.NONE;

  public Loader(Connection connection, String table) {
    this.connection = connection;
    this.table = table;
  }

  /** Returns whether a character can separate fields. */
  public static boolean isDelimiter(char c) {
    return c > 0 && c < 0x80 && c != '"' && c != '\r' && c != '\n';
  }

  /** Sets the primary key of a new table. A table that exists must have this key. */
  @CanIgnoreReturnValue
  public Loader key(List<String> columns) {
    this.key = List.copyOf(columns);
    return this;
  }

  /** Sets the delimiter. Without one it is a comma, and a file that seems to differ is refused. */
  @CanIgnoreReturnValue
  public Loader delimiter(char character) {
    if (!isDelimiter(character)) {
      throw new IllegalArgumentException("Not a delimiter: " + character);
    }
    this.delimiter = Optional.of(character);
    return this;
  }

  /** Makes a row whose key exists, in the table or earlier in the input, an update. */
  @CanIgnoreReturnValue
  public Loader upsert(boolean wanted) {
    this.upsert = wanted;
    return this;
  }

  @CanIgnoreReturnValue
  public Loader progress(LoadProgress listener) {
    this.progress = listener;
    return this;
  }

  /** Loads every row of one or more files, or fails and loads none. */
  @CanIgnoreReturnValue
  public Result load(List<InputFile> files) {
    TableInput input = new TableInput(files, delimiter, TableInput.PIECE_BYTES, progress);
    Optional<TableHandle> existing = connection.findTable(table);
    if (existing.isPresent() && upsert) {
      Schema schema = existing.get().schema();
      checkKey(schema);
      return new Result(Upsert.run(connection, existing.get(), input, progress), schema, false);
    }
    if (existing.isPresent()) {
      Load load = connection.beginLoad(table);
      return run(load, input, new TableInput.Reading(load.schema(), null), false);
    }
    return input.withInferredTypes(
        key,
        reading ->
            run(
                connection.beginLoad(table, reading.schema(), DEFAULT_TABLETS),
                input,
                reading,
                true));
  }

  private Result run(Load load, TableInput input, TableInput.Reading reading, boolean creates) {
    Schema schema = reading.schema();
    AtomicLong rows = new AtomicLong();
    try (load) {
      checkKey(schema);
      input.read(
          reading,
          LoadProgress.Phase.LOADING,
          piece -> {
            rows.addAndGet(piece.batch().rows());
            return load.prepare(piece.batch());
          },
          load::write);
      progress.update(LoadProgress.Phase.COMMITTING, input.totalBytes(), input.totalBytes());
      load.commit();
      return new Result(rows.get(), schema, creates);
    } catch (Failure e) {
      if (e.code() != ErrorCode.DUPLICATE_KEY) {
        throw e;
      }
      if (upsert) {
        return createAndUpsert(input, reading);
      }
      throw DuplicateKey.locate(e, table, input, reading);
    }
  }

  /** A load takes each key once, so input that repeats one needs its table first. */
  private Result createAndUpsert(TableInput input, TableInput.Reading reading) {
    // Proves the types and values, so that bad input leaves no table behind.
    input.read(reading, LoadProgress.Phase.INFERRING, rows -> rows, rows -> {});
    TableHandle created = connection.createTable(table, reading.schema(), DEFAULT_TABLETS, false);
    return new Result(Upsert.run(connection, created, input, progress), created.schema(), true);
  }

  private void checkKey(Schema schema) {
    List<String> actual = schema.keyColumns().stream().map(Column::name).toList();
    if (!key.isEmpty() && !folded(key).equals(folded(actual))) {
      throw Failure.invalidRequest(
          "Table '%s' has %s, not (%s). Leave out --key, or load into a new table.",
          table,
          actual.isEmpty() ? "no key" : "the key (" + String.join(", ", actual) + ")",
          String.join(", ", key));
    }
  }

  private static List<String> folded(List<String> names) {
    return names.stream().map(Names::fold).toList();
  }
}
