package dev.stoa.node.succession;

import dev.stoa.core.file.FileKind;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Schema;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.WriteMemory;

/** Runs the tasks that write a manifest which stands alone. Thread-safe. */
public final class Freezer {
  private final Tablets tablets;
  private final Workshop workshop;

  public Freezer(Tablets tablets, Workshop workshop) {
    this.tablets = tablets;
    this.workshop = workshop;
  }

  /** Writes the manifest of a tablet's rows at a snapshot. */
  public TaskResponse freeze(TaskRequest request, Runnable checkWanted) {
    long time = request.getFreeze().getSnapshot();
    Tablet tablet = tablets.get(request.getTablet().getEntry().getId());
    try (TabletSnapshot snapshot = tablet.snapshotForJob(time)) {
      return workshop.inTurn(
          new Workshop.Order(snapshot.schema(), request.getJob(), time, checkWanted),
          work -> write(work, Freezing.manifest(Freezing.of(work, snapshot).stripes()).build()));
    }
  }

  /** Returns the requests that a tablet remembers, once its writes are held. */
  public TaskResponse bequeath(TaskRequest request) {
    return TaskResponse.newBuilder()
        .addAllClients(tablets.get(request.getTablet()).bequest())
        .build();
  }

  /** Writes a manifest that has another's rows and remembers some requests. */
  public TaskResponse inherit(TaskRequest request, Runnable checkWanted) {
    TaskRequest.Inherit task = request.getInherit();
    Schema schema = tablets.get(request.getTablet()).state().schema();
    return workshop.atOnce(
        new Workshop.Order(schema, request.getJob(), 0, checkWanted),
        work ->
            write(
                work,
                work
                    .store()
                    .readMetadata(FileKind.MANIFEST, task.getContent(), Manifest.parser())
                    .toBuilder()
                    .setCause(task.getCause())
                    .setWriteMemory(WriteMemory.newBuilder().addAllClients(task.getClientsList()))
                    .build()));
  }

  private static TaskResponse write(Workspace work, Manifest manifest) {
    return TaskResponse.newBuilder()
        .setManifest(work.write(manifest))
        .setTotals(Stripes.totals(manifest.getStripesList()))
        .setOptime(work.optime())
        .setBytesWritten(work.bytesWritten())
        .build();
  }
}
