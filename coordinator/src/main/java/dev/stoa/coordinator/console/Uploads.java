package dev.stoa.coordinator.console;

import com.google.common.base.Splitter;
import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.http.Exchange;
import dev.stoa.cluster.security.Caller;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.file.LocalFile;
import dev.stoa.load.Inputs;
import dev.stoa.load.LoadProgress;
import dev.stoa.load.Loader;
import dev.stoa.load.NodeWorkers;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.Right;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.function.Function;

/** Loads a request's body into a table, as {@code stoa load} would the same file. Thread-safe. */
final class Uploads {
  static final long MAX_BYTES = 1L << 30;

  /** One at a time, since a load takes a share of the heap, and its file a share of the disk. */
  private final Semaphore turn = new Semaphore(1);

  private final Function<Caller, Connection> connections;

  Uploads(Function<Caller, Connection> connections) {
    this.connections = connections;
  }

  void load(Exchange exchange) throws IOException {
    Exchange.Fields query = exchange.query();
    String table = query.required("table");
    // The load would be refused too, but only once the file has taken the turn and the disk.
    exchange.caller().require(Right.WRITE, table);
    Connection connection = connections.apply(exchange.caller());
    ReadOptions options =
        ReadOptions.newBuilder()
            .addAllKey(
                Splitter.on(',').trimResults().omitEmptyStrings().split(query.orEmpty("key")))
            .build();
    if (!turn.tryAcquire()) {
      throw Failure.busy("This coordinator is loading another upload. Try again later.");
    }
    Loader.Result result;
    try (Inputs inputs = new Inputs(connection, options, new NodeWorkers(connection))) {
      inputs.add(LocalFile.copyOf(query.required("file"), exchange.body()));
      result = new Loader(table, inputs, false, Optional.empty(), LoadProgress.NONE).load();
    } finally {
      turn.release();
    }
    Json.send(
        exchange,
        Map.of(
            "rows", result.rows(),
            "created", result.creates(),
            "emptyRows", result.findings().emptyRows(),
            "remarks",
                result.plan().schema().columns().stream()
                    .flatMap(
                        column ->
                            result.plan().remarks(column).stream()
                                .map(remark -> column.name() + ": " + remark))
                    .toList()));
  }
}
