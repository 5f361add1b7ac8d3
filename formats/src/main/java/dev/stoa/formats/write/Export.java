package dev.stoa.formats.write;

import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.formats.file.Compression;
import dev.stoa.formats.parquet.ParquetRows;
import dev.stoa.formats.record.ColumnNames;
import dev.stoa.formats.record.RowWriter;
import dev.stoa.proto.api.ErrorCode;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A file of rows that is being written. It appears at {@link #publish}, or never. */
public final class Export implements AutoCloseable {
  private static final int BUFFER_BYTES = 1 << 16;

  /** What a file holds. */
  public enum Format {
    CSV,
    TSV,
    JSON_LINES,
    PARQUET
  }

  /**
   * How to write a file.
   *
   * @param forSpreadsheet whether text that looks like a formula gets an apostrophe in front
   */
  public record Style(Format format, Compression compression, boolean forSpreadsheet) {
    private static final Pattern EXTENSION =
        Pattern.compile("\\.(?:(csv|tsv|jsonl|ndjson|json)(\\.gz|\\.zst)?|parquet)$");

    /** Returns the style that a name's extension stands for, if any. */
    public static Optional<Style> of(Path file, boolean forSpreadsheet) {
      Matcher extension = EXTENSION.matcher(Ascii.toLowerCase(file.toString()));
      if (!extension.find()) {
        return Optional.empty();
      }
      Format format =
          switch (Strings.nullToEmpty(extension.group(1))) {
            case "csv" -> Format.CSV;
            case "tsv" -> Format.TSV;
            case "" -> Format.PARQUET;
            default -> Format.JSON_LINES;
          };
      String packed = extension.group(2);
      return Optional.of(
          new Style(
              format,
              packed == null
                  ? Compression.NONE
                  : packed.equals(".gz") ? Compression.GZIP : Compression.ZSTANDARD,
              forSpreadsheet));
    }

    /** Begins a file on any stream. Names that repeat are numbered. */
    public RowWriter open(OutputStream out, List<String> names, List<DataType> types)
        throws IOException {
      return writer(
          compression.compress(new BufferedOutputStream(out, BUFFER_BYTES)),
          this,
          ColumnNames.distinct(names),
          types);
    }
  }

  private interface Step {
    void run() throws IOException;
  }

  private final Path path;
  private final PendingFile file;
  private final RowWriter writer;

  public Export(Path path, Style style, List<String> names, List<DataType> types) {
    this.path = path;
    try {
      this.file = new PendingFile(path);
      try {
        this.writer = style.open(file.stream(), names, types);
      } catch (IOException | RuntimeException e) {
        file.close();
        throw e;
      }
    } catch (IOException e) {
      throw unwritable(path, e);
    }
  }

  public void write(Batch batch) {
    guarded(() -> writer.write(batch));
  }

  /** Ends the file and gives it its name, in place of any other. */
  public void publish() {
    guarded(
        () -> {
          writer.close();
          file.publish();
        });
  }

  @Override
  public void close() {
    guarded(file::close);
  }

  private void guarded(Step step) {
    try {
      step.run();
    } catch (IOException e) {
      throw unwritable(path, e);
    } catch (UncheckedIOException e) {
      throw unwritable(path, Objects.requireNonNull(e.getCause()));
    }
  }

  private static Failure unwritable(Path path, IOException cause) {
    String reason =
        cause instanceof NoSuchFileException
            ? "its folder does not exist"
            : cause instanceof AccessDeniedException ? "permission is denied" : cause.getMessage();
    return Failure.causedBy(cause, ErrorCode.INVALID_REQUEST, "Cannot write %s: %s.", path, reason);
  }

  private static RowWriter writer(
      OutputStream out, Style style, List<String> names, List<DataType> types) throws IOException {
    return switch (style.format()) {
      case CSV, TSV ->
          new CsvRows(
              new OutputStreamWriter(out, StandardCharsets.UTF_8),
              style.format() == Format.CSV ? ',' : '\t',
              names,
              types,
              style.forSpreadsheet());
      case JSON_LINES ->
          new JsonRows(new OutputStreamWriter(out, StandardCharsets.UTF_8), names, types);
      case PARQUET -> new ParquetRows(out, names, types);
    };
  }
}
