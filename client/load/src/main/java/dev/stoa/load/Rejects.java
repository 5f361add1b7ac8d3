package dev.stoa.load;

import com.google.common.base.Strings;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.formats.file.Compression;
import dev.stoa.formats.write.Export;
import dev.stoa.proto.api.RejectedRecord;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** The records that one attempt at a load sets aside. Thread-safe. */
final class Rejects implements AutoCloseable {
  private static final List<String> NAMES = List.of("file", "line", "column", "reason", "record");
  private static final List<DataType> TYPES =
      List.of(
          DataType.VARCHAR, DataType.BIGINT, DataType.VARCHAR, DataType.VARCHAR, DataType.VARCHAR);

  private final Optional<Export> file;
  private final AtomicLong count = new AtomicLong();

  /** Without a path they are only counted. CSV is likely to be opened in a spreadsheet. */
  Rejects(Optional<Path> path) {
    this.file =
        path.map(
            name ->
                new Export(
                    name,
                    Export.Style.of(name, true)
                        .orElse(new Export.Style(Export.Format.CSV, Compression.NONE, true)),
                    NAMES,
                    TYPES));
  }

  synchronized void add(List<RejectedRecord> records) {
    count.addAndGet(records.size());
    if (file.isPresent() && !records.isEmpty()) {
      List<VectorBuilder> columns = TYPES.stream().map(VectorBuilder::new).toList();
      for (RejectedRecord record : records) {
        Values.append(columns.get(0), record.getFile());
        Values.append(columns.get(1), record.getLine());
        Values.append(columns.get(2), Strings.emptyToNull(record.getColumn()));
        Values.append(columns.get(3), record.getReason());
        // Encoding it first mends a character that was cut in half.
        Values.append(columns.get(4), record.getTextBytes().toStringUtf8());
      }
      file.get()
          .write(new Batch(columns.stream().map(VectorBuilder::build).toList(), records.size()));
    }
  }

  long count() {
    return count.get();
  }

  /** Comes before the commit, so that no record is ever in neither the table nor the file. */
  synchronized void publish() {
    file.ifPresent(Export::publish);
  }

  @Override
  public synchronized void close() {
    file.ifPresent(Export::close);
  }
}
