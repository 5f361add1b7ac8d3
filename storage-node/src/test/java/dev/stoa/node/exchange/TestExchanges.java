package dev.stoa.node.exchange;

import dev.stoa.node.load.LoadMemory;
import dev.stoa.proto.control.NodeRecord;
import java.util.ArrayList;
import java.util.List;

/** The exchanges of some nodes, which fetch from each other without a network. */
public final class TestExchanges {
  public final List<Exchange> nodes = new ArrayList<>();
  public final LoadMemory memory;

  /** All the nodes share the memory. */
  public TestExchanges(int count, long memoryBytes) {
    this.memory = new LoadMemory(memoryBytes);
    for (int node = 0; node < count; node++) {
      NodeRecord self = NodeRecord.newBuilder().setIncarnation(node).build();
      nodes.add(
          new Exchange(
              memory,
              () -> self,
              (peer, request, reader) ->
                  nodes.get((int) peer.getIncarnation()).serve(request).forEachRemaining(reader)));
    }
  }
}
