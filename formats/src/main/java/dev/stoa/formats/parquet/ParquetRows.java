package dev.stoa.formats.parquet;

import com.google.common.io.CountingOutputStream;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import dev.stoa.formats.record.RowWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.api.WriteSupport;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.io.api.RecordConsumer;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** Writes batches as a Parquet file. It holds one row group at a time. */
public final class ParquetRows implements RowWriter {
  private static final long GROUP_BYTES = 32 << 20;

  private record Row(Batch batch, int index) {}

  private final List<String> names;
  private final List<DataType> types;
  private final ParquetWriter<Row> writer;

  /** Takes distinct names. Closing it closes the stream. */
  public ParquetRows(OutputStream out, List<String> names, List<DataType> types)
      throws IOException {
    this.names = names;
    this.types = types;
    this.writer =
        new WriterBuilder(new Output(new CountingOutputStream(out)))
            .withConf(new PlainParquetConfiguration())
            .withCompressionCodec(CompressionCodecName.ZSTD)
            .withRowGroupSize(GROUP_BYTES)
            .withMinRowCountForPageSizeCheck(1)
            .build();
  }

  @Override
  public void write(Batch batch) throws IOException {
    for (int row = 0; row < batch.rows(); row++) {
      writer.write(new Row(batch, row));
    }
  }

  @Override
  public void close() throws IOException {
    writer.close();
  }

  private static void add(RecordConsumer out, DataType type, Vector vector, int row) {
    if (vector instanceof BytesVector strings) {
      // Parquet copies a reused array where it keeps a value, and so lets go of the batch.
      out.addBinary(
          Binary.fromReusedByteArray(strings.data(), strings.start(row), strings.length(row)));
    } else if (vector instanceof DoubleVector numbers) {
      out.addDouble(numbers.get(row));
    } else if (type.isWide()) {
      BigInteger value = WideVector.valueAt(vector, row);
      out.addBinary(
          Binary.fromConstantByteArray(
              ByteBuffer.allocate(ParquetTypes.WIDE_BYTES)
                  .putLong(value.shiftRight(Long.SIZE).longValue())
                  .putLong(value.longValue())
                  .array()));
    } else {
      long stored =
          vector instanceof IntegerVector integers
              ? integers.get(row)
              : WideVector.valueAt(vector, row).longValueExact();
      switch (type.kind()) {
        case BOOLEAN -> out.addBoolean(stored != 0);
        case INT, DATE -> out.addInteger((int) stored);
        default -> out.addLong(stored);
      }
    }
  }

  private final class Support extends WriteSupport<Row> {
    private @Nullable RecordConsumer consumer;

    @Override
    @SuppressWarnings("deprecation") // Abstract all the same.
    public WriteContext init(@Nullable Configuration unused) {
      return new WriteContext(
          new MessageType(
              "stoa",
              IntStream.range(0, names.size())
                  .<Type>mapToObj(
                      column -> ParquetTypes.write(names.get(column), types.get(column)))
                  .toList()),
          Map.of());
    }

    @Override
    public void prepareForWrite(RecordConsumer given) {
      consumer = given;
    }

    @Override
    public void write(Row row) {
      RecordConsumer out = Objects.requireNonNull(consumer);
      out.startMessage();
      for (int column = 0; column < names.size(); column++) {
        Vector vector = row.batch().column(column);
        if (!vector.isNull(row.index())) {
          out.startField(names.get(column), column);
          add(out, types.get(column), vector, row.index());
          out.endField(names.get(column), column);
        }
      }
      out.endMessage();
    }
  }

  private final class WriterBuilder extends ParquetWriter.Builder<Row, WriterBuilder> {
    WriterBuilder(OutputFile file) {
      super(file);
    }

    @Override
    protected WriterBuilder self() {
      return this;
    }

    @Override
    @SuppressWarnings("deprecation") // Likewise.
    protected WriteSupport<Row> getWriteSupport(Configuration unused) {
      return new Support();
    }
  }

  private record Output(CountingOutputStream out) implements OutputFile {
    @Override
    public PositionOutputStream create(long blockSize) {
      return new org.apache.parquet.io.DelegatingPositionOutputStream(out) {
        @Override
        public long getPos() {
          return out.getCount();
        }
      };
    }

    @Override
    public PositionOutputStream createOrOverwrite(long blockSize) {
      return create(blockSize);
    }

    @Override
    public boolean supportsBlockSize() {
      return false;
    }

    @Override
    public long defaultBlockSize() {
      return 0;
    }
  }
}
