package dev.stoa.formats.parquet;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.record.ColumnNames;
import dev.stoa.formats.record.Piece;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileSplit;
import dev.stoa.proto.api.FileSurvey;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;

/** A Parquet file. A split has the row groups that start within it. */
public final class ParquetSource implements Source {
  private static final Set<CompressionCodecName> CODECS =
      Set.of(
          CompressionCodecName.UNCOMPRESSED,
          CompressionCodecName.SNAPPY,
          CompressionCodecName.GZIP,
          CompressionCodecName.ZSTD,
          CompressionCodecName.LZ4_RAW);

  /** parquet-java holds a whole row group, compressed. */
  private static final long MAX_GROUP_BYTES = Runtime.getRuntime().maxMemory() / 2;

  private final InputFile file;
  private final MessageType wanted;
  private final List<String> names = new ArrayList<>();
  private final List<DataType> types = new ArrayList<>();

  private ParquetSource(InputFile file, MessageType schema, Predicate<String> skipped) {
    this.file = file;
    List<String> all =
        ColumnNames.distinct(
            schema.getFields().stream().map(field -> ColumnNames.tidy(field.getName())).toList());
    List<Type> fields = new ArrayList<>();
    for (int index = 0; index < all.size(); index++) {
      Type field = schema.getType(index);
      String name = all.get(index);
      if (!skipped.test(name)) {
        fields.add(field);
        names.add(name);
        types.add(
            ParquetTypes.read(field)
                .orElseThrow(
                    () ->
                        Failure.of(
                            ErrorCode.UNSUPPORTED,
                            "%s, column '%s': Stoa has no type for Parquet's %s. Leave it out with --skip-column.",
                            file.name(),
                            name,
                            ParquetTypes.describe(field))));
      }
    }
    if (names.size() > Limits.COLUMNS) {
      throw Failure.limitExceeded(
          "%s is over the limit of %d columns.", file.name(), Limits.COLUMNS);
    }
    this.wanted = new MessageType(schema.getName(), fields);
  }

  public static Source open(InputFile file, Predicate<String> skipped) {
    return new ParquetSource(
        file,
        guarded(
            file,
            () -> {
              try (ParquetFileReader reader = reader(file)) {
                return reader.getFileMetaData().getSchema();
              }
            }),
        skipped);
  }

  @Override
  public InputFile file() {
    return file;
  }

  @Override
  public Optional<List<String>> names() {
    return Optional.of(List.copyOf(names));
  }

  @Override
  public String namesPlace() {
    return file.name();
  }

  @Override
  public String describe() {
    return "Parquet";
  }

  @Override
  public FileSplit whole() {
    return FileSplit.newBuilder().setTo(Long.MAX_VALUE).build();
  }

  @Override
  public boolean isSplittable() {
    return true;
  }

  @Override
  public FileSurvey survey(long from, long to) {
    return FileSurvey.newBuilder().setEnd(to).build();
  }

  @Override
  public void cut(FileSplit split, int pieceBytes, int maxRecords, Predicate<Piece> consumer) {
    try (ParquetFileReader reader = guarded(file, () -> reader(file))) {
      reader.setRequestedSchema(wanted);
      // A file without rows still has types.
      boolean goesOn =
          !reader.getRowGroups().isEmpty()
              || consumer.test(
                  new ParquetPiece(
                      file.name(),
                      0,
                      names,
                      types,
                      types.stream().map(type -> new VectorBuilder(type).build()).toList(),
                      List.of(),
                      0,
                      0));
      long firstRow = 0;
      for (int index = 0; goesOn && index < reader.getRowGroups().size(); index++) {
        BlockMetaData group = reader.getRowGroups().get(index);
        if (group.getRowCount() > 0
            && group.getStartingPos() >= split.getFrom()
            && group.getStartingPos() < split.getTo()) {
          check(group);
          int chosen = index;
          long before = firstRow;
          RowGroup rows =
              guarded(
                  file,
                  () -> new RowGroup(file.name(), reader, chosen, before, wanted, names, types));
          while (goesOn && rows.hasMore()) {
            goesOn = consumer.test(guarded(file, () -> rows.next(pieceBytes, maxRecords)));
          }
        }
        firstRow += group.getRowCount();
      }
    } catch (IOException e) {
      throw InputFile.unreadable(file.name(), e);
    }
  }

  private void check(BlockMetaData group) {
    long bytes = 0;
    for (ColumnChunkMetaData chunk : group.getColumns()) {
      if (wanted.containsPath(chunk.getPath().toArray())) {
        bytes += chunk.getTotalSize();
        if (!CODECS.contains(chunk.getCodec())) {
          throw Failure.of(
              ErrorCode.UNSUPPORTED,
              "%s is compressed with %s. Stoa reads Snappy, gzip, Zstandard and LZ4_RAW.",
              file.name(),
              chunk.getCodec());
        }
      }
    }
    if (bytes > MAX_GROUP_BYTES) {
      throw Failure.limitExceeded(
          "%s has a row group of %d MiB, which is over half the heap. Raise -Xmx, or write smaller groups.",
          file.name(), bytes >> 20);
    }
  }

  private static ParquetFileReader reader(InputFile file) throws IOException {
    return ParquetFileReader.open(
        new ParquetInput(file),
        ParquetReadOptions.builder(new PlainParquetConfiguration())
            .usePageChecksumVerification()
            .withUseHadoopVectoredIo(false)
            .build());
  }

  /** The library reports damage by exceptions of any class. */
  private static <T> T guarded(InputFile file, Callable<T> reading) {
    try {
      return reading.call();
    } catch (Exception e) {
      Throwables.getCausalChain(e)
          .forEach(cause -> Throwables.throwIfInstanceOf(cause, Failure.class));
      Throwable root = Throwables.getRootCause(e);
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "%s cannot be read as Parquet. It may be damaged, cut short or encrypted: %s",
          file.name(),
          Ascii.truncate(
              Objects.requireNonNullElse(root.getMessage(), root.toString()), 200, "..."));
    }
  }
}
