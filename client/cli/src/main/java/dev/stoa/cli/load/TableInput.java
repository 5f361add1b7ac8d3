package dev.stoa.cli.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** All the files of one load, read as one table, any number of times. */
final class TableInput {
  static final int PIECE_BYTES = 2 << 20;

  /** Bounds the vectors of a piece whose fields are short, or whose table has many more columns. */
  private static final int PIECE_CELLS = 1 << 20;

  /** A piece is held as bytes, as vectors, and as the messages that carry them. */
  private static final int COPIES = 3;

  /**
   * A schema and the means to read rows of it.
   *
   * @param guess set if the types may not hold
   * @param givenOnly whether rows have only their file's columns, instead of defaults in the others
   */
  record Reading(Schema schema, @Nullable Inference guess, boolean givenOnly) {
    Reading(Schema schema, @Nullable Inference guess) {
      this(schema, guess, false);
    }

    static Reading ofGivenColumns(Schema schema) {
      return new Reading(schema, null, true);
    }
  }

  private interface PieceTask<T> {
    T run(CsvFile file, CsvPiece piece, int[] columnOfField);
  }

  private record Done<T>(T result, int bytes) {}

  private static final class WrongGuessException extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final List<CsvFile> files;
  private final int pieceBytes;
  private final LoadProgress progress;
  private final long totalBytes;

  TableInput(
      List<InputFile> files, Optional<Character> delimiter, int pieceBytes, LoadProgress progress) {
    this.files = files.stream().map(file -> CsvFile.open(file, delimiter)).toList();
    this.pieceBytes = pieceBytes;
    this.progress = progress;
    this.totalBytes = files.stream().mapToLong(InputFile::bytes).sum();
  }

  long totalBytes() {
    return totalBytes;
  }

  /**
   * Runs {@code attempt}, which must read all the input, with the first file's columns and the
   * types of the whole input. The types of the first piece nearly always hold, so it tries those
   * first; if reading disproves them, the attempt fails, and runs once more after a pass over
   * everything.
   */
  <R> R withInferredTypes(List<String> key, Function<Reading, R> attempt) {
    Inference guess = inferFromFirstPiece();
    Schema guessed = schema(guess.types(), key);
    try {
      return attempt.apply(new Reading(guessed, guess));
    } catch (WrongGuessException e) {
      return attempt.apply(new Reading(schema(inferFromEverything(guessed).types(), key), null));
    }
  }

  /**
   * Parses and checks the rows.
   *
   * @param work runs on many threads
   * @param consumer takes the results of {@code work} in file order
   */
  <T> void read(
      Reading reading, LoadProgress.Phase phase, Function<Rows, T> work, Consumer<T> consumer) {
    pass(
        reading,
        phase,
        (file, piece, columnOfField) ->
            work.apply(
                reading.givenOnly()
                    ? givenColumns(reading.schema(), file, piece, columnOfField)
                    : rows(reading, file, piece, columnOfField)),
        consumer);
  }

  private static Rows givenColumns(
      Schema table, CsvFile file, CsvPiece piece, int[] columnOfField) {
    List<Column> given = IntStream.of(columnOfField).mapToObj(table.columns()::get).toList();
    Reading reading = new Reading(new Schema(given, table.keyColumnIds()), null);
    return rows(reading, file, piece, IntStream.range(0, given.size()).toArray());
  }

  private static Rows rows(Reading reading, CsvFile file, CsvPiece piece, int[] columnOfField) {
    Schema schema = reading.schema();
    Inference inference = reading.guess() == null ? null : reading.guess().copy();
    RowsBuilder builder =
        new RowsBuilder(schema, columnOfField, piece.file(), piece.records(), inference);
    Failure failure = null;
    try {
      file.parse(piece, builder);
    } catch (Failure e) {
      failure = e; // Either check below may find something earlier.
    }
    if (inference != null && !inference.types().equals(schema.types())) {
      throw new WrongGuessException();
    }
    Rows rows = builder.build();
    rows.check();
    if (failure != null) {
      throw failure;
    }
    return rows;
  }

  private Inference inferFromFirstPiece() {
    CsvFile file = files.get(0);
    int columns = file.names().size();
    Inference inference = new Inference(columns);
    FieldSink sink = inference.sink(IntStream.range(0, columns).toArray());
    file.cut(pieceBytes, Integer.MAX_VALUE, 1, piece -> file.parse(piece, sink));
    return inference;
  }

  private Inference inferFromEverything(Schema guessed) {
    int columns = guessed.columns().size();
    Inference total = new Inference(columns);
    pass(
        new Reading(guessed, null),
        LoadProgress.Phase.INFERRING,
        (file, piece, columnOfField) -> {
          Inference part = new Inference(columns);
          file.parse(piece, part.sink(columnOfField));
          return part;
        },
        total::merge);
    return total;
  }

  private <T> void pass(
      Reading reading, LoadProgress.Phase phase, PieceTask<T> task, Consumer<T> consumer) {
    files.forEach(file -> columnOfField(file, reading)); // Refuse a bad header before any work.
    int columns = reading.schema().columns().size();
    AtomicLong doneBytes = new AtomicLong();
    progress.update(phase, 0, totalBytes);
    try (OrderedWork<Done<T>> work =
        new OrderedWork<>(
            done -> {
              progress.update(phase, doneBytes.addAndGet(done.bytes()), totalBytes);
              consumer.accept(done.result());
            })) {
      try {
        for (CsvFile file : files) {
          int[] columnOfField = columnOfField(file, reading);
          Consumer<CsvPiece> submit =
              piece ->
                  work.submit(
                      COPIES * (piece.length() + (long) Long.BYTES * columns * piece.records()),
                      () -> new Done<>(task.run(file, piece, columnOfField), piece.length()));
          file.cut(pieceBytes, PIECE_CELLS / columns, Long.MAX_VALUE, submit);
        }
      } catch (Failure e) {
        work.finish(); // The cutter is ahead of the workers, who may yet find an earlier fault.
        throw e;
      }
      work.finish();
    }
  }

  private Schema schema(List<DataType> types, List<String> key) {
    List<String> names = files.get(0).names();
    Schema.Builder builder = Schema.builder();
    for (int column = 0; column < names.size(); column++) {
      builder.column(names.get(column), types.get(column), true);
    }
    return builder.build(key);
  }

  /** Matches a file's columns to the table's by name. */
  private static int[] columnOfField(CsvFile file, Reading reading) {
    Schema schema = reading.schema();
    Place header = new Place(file.input().name(), 1);
    Map<String, Integer> unmatched = new LinkedHashMap<>();
    for (Column column : schema.columns()) {
      unmatched.put(Names.fold(column.name()), unmatched.size());
    }
    int[] columnOfField = new int[file.names().size()];
    for (int field = 0; field < columnOfField.length; field++) {
      String name = file.names().get(field);
      Integer column = unmatched.remove(Names.fold(name));
      if (column == null) {
        throw header.malformed(
            "the table has no column "
                + ValueText.quote(name)
                + ". Its columns are "
                + schema.columns().stream().map(Column::name).collect(Collectors.joining(", "))
                + ".");
      }
      columnOfField[field] = column;
    }
    for (int position : unmatched.values()) {
      Column column = schema.columns().get(position);
      boolean key = schema.keyColumnIds().contains(column.id());
      if (reading.givenOnly() ? key : !column.nullable() && column.defaultValue() == null) {
        throw header.malformed(
            "the header lacks column '"
                + column.name()
                + "', which "
                + (reading.givenOnly() ? "is part of the key." : "cannot be NULL."));
      }
    }
    return columnOfField;
  }
}
