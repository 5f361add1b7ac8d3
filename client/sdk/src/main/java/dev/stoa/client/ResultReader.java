package dev.stoa.client;

import dev.stoa.client.internal.ArrowExport;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;
import org.jspecify.annotations.Nullable;

/** A result as Arrow batches. */
final class ResultReader extends ArrowReader {
  private final Supplier<Header> header;
  private final BatchStream batches;
  private long bytesRead;

  private ResultReader(BufferAllocator allocator, Supplier<Header> header, BatchStream batches) {
    super(allocator);
    this.header = header;
    this.batches = batches;
  }

  /** Hides this class, so that a caller that reads only rows loads no class of Arrow's. */
  static ArrowReader open(BufferAllocator allocator, Supplier<Header> header, BatchStream batches) {
    return new ResultReader(allocator, header, batches);
  }

  @Override
  public boolean loadNextBatch() throws IOException {
    prepareLoadNextBatch();
    Batch batch = Errors.<@Nullable Batch>call(batches::next);
    if (batch == null) {
      return false;
    }
    ArrowExport.write(header.get().types(), batch, getVectorSchemaRoot());
    bytesRead += batch.heapBytes();
    return true;
  }

  @Override
  public long bytesRead() {
    return bytesRead;
  }

  @Override
  protected void closeReadSource() {
    batches.close();
  }

  @Override
  protected Schema readSchema() {
    return new Schema(header.get().columns().stream().map(ResultReader::field).toList());
  }

  private static Field field(Column column) {
    return new Field(
        column.name(),
        new FieldType(column.isNullable(), ArrowExport.arrowType(column.type().dataType()), null),
        List.of());
  }
}
