package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.load.PartWriter;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.WritePartRequest;
import dev.stoa.proto.api.WritePartResponse;
import io.grpc.stub.StreamObserver;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One WritePart call. gRPC delivers a message only once the last has been handled. */
final class PartUpload implements StreamObserver<WritePartRequest> {
  private final Tablets tablets;
  private final FileStore store;
  private final LoadMemory memory;
  private final StreamObserver<WritePartResponse> response;
  private List<DataType> types = List.of();
  private @Nullable PartWriter writer;
  private boolean ended;

  PartUpload(
      Tablets tablets,
      FileStore store,
      LoadMemory memory,
      StreamObserver<WritePartResponse> response) {
    this.tablets = tablets;
    this.store = store;
    this.memory = memory;
    this.response = response;
  }

  @Override
  public void onNext(WritePartRequest request) {
    if (ended) {
      return;
    }
    try {
      if (writer == null) {
        TabletState tablet = tablets.get(request.getTabletId()).state();
        tablet.checkVisible();
        tablet.checkLiving();
        types = tablet.schema().types();
        writer =
            new PartWriter(
                store,
                memory,
                tablet.schema(),
                tablet.entry(),
                tablet.epoch(),
                request.getLoadId());
      }
      if (request.hasRows()) {
        writer.append(BatchWire.read(request.getRows(), types));
      }
    } catch (Throwable e) {
      end();
      response.onError(Calls.toStatus(e));
    }
  }

  @Override
  public void onCompleted() {
    if (!ended) {
      Calls.unary(response, this::finish);
      end();
    }
  }

  @Override
  public void onError(Throwable error) {
    end();
  }

  private WritePartResponse finish() {
    if (writer == null) {
      throw Failure.invalidRequest(
          "A part needs at least one request, to name its load and tablet.");
    }
    return WritePartResponse.newBuilder().setPart(writer.finish()).build();
  }

  private void end() {
    ended = true;
    if (writer != null) {
      writer.close();
    }
  }
}
