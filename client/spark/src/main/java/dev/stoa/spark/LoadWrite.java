package dev.stoa.spark;

import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.Load;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.LoadPart;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.write.BatchWrite;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.PhysicalWriteInfo;
import org.apache.spark.sql.connector.write.SupportsTruncate;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.jspecify.annotations.Nullable;

/**
 * A write as one load. Tasks store parts, and the driver commits those of the attempts that Spark
 * has chosen. It renews the load's lease meanwhile.
 */
final class LoadWrite implements SupportsTruncate, BatchWrite {
  private final Endpoint endpoint;
  private final LoadMode mode;
  private final Function<LoadMode, Load> begin;
  private final BiConsumer<Load, List<LoadPart>> commit;
  private @Nullable Load load;

  LoadWrite(
      Endpoint endpoint,
      LoadMode mode,
      Function<LoadMode, Load> begin,
      BiConsumer<Load, List<LoadPart>> commit) {
    this.endpoint = endpoint;
    this.mode = mode;
    this.begin = begin;
    this.commit = commit;
  }

  @Override
  public WriteBuilder truncate() {
    return new LoadWrite(endpoint, LoadMode.OVERWRITE, begin, commit);
  }

  @Override
  public Write build() {
    return new Write() {
      @Override
      public BatchWrite toBatch() {
        return LoadWrite.this;
      }
    };
  }

  @Override
  public DataWriterFactory createBatchWriterFactory(PhysicalWriteInfo info) {
    load = begin.apply(mode);
    return new PartWriter.Factory(endpoint, load.invitation());
  }

  /** An attempt's commit publishes nothing, so any number may make it. */
  @Override
  public boolean useCommitCoordinator() {
    return false;
  }

  @Override
  public void commit(WriterCommitMessage[] messages) {
    commit.accept(
        Objects.requireNonNull(load),
        Stream.of(messages)
            .flatMap(message -> ((PartWriter.Receipts) message).parts().stream())
            .toList());
  }

  /**
   * The coordinator refuses to abort a load that has committed, so nothing is lost if the answer
   * was.
   */
  @Override
  public void abort(WriterCommitMessage[] messages) {
    if (load != null) {
      load.close();
    }
  }
}
