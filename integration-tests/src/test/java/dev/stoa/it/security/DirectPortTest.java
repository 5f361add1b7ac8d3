package dev.stoa.it.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.proto.api.DirectPort;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.rpc.Authorization;
import dev.stoa.proto.rpc.Frames;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import javax.net.SocketFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The way to a node that is not gRPC has the same TLS and the same rules. */
@Timeout(120)
class DirectPortTest {
  private final SecureCluster cluster = SecureCluster.get();
  private final SocketFactory tls = cluster.trust().newContext().getSocketFactory();
  private final String guest =
      Authorization.basic(SecureCluster.GUEST, cluster.password(SecureCluster.GUEST));

  @Test
  void itRefusesWhatGrpcWould() throws IOException {
    TabletRoute tablet = cluster.owner().table(SecureCluster.TABLE).routes().get(0);
    DirectPort port;
    try (RawCalls node = new RawCalls(tablet.getNode(), cluster.trust())) {
      String method = StorageNodeGrpc.getGetDirectPortMethod().getFullMethodName();
      port = DirectPort.parseFrom(node.call(method, guest, ByteString.EMPTY).responses().get(0));
    }
    for (String wrong : List.of("", "Bearer forged")) {
      assertThatThrownBy(() -> greet(tls, port, wrong).close()).isInstanceOf(IOException.class);
    }
    assertThatThrownBy(() -> greet(SocketFactory.getDefault(), port, guest).close())
        .isInstanceOf(IOException.class);

    try (Socket line = greet(tls, port, guest)) {
      for (Map.Entry<Byte, MessageLite> request :
          Map.<Byte, MessageLite>of(
                  Frames.GET, GetRequest.newBuilder().setTabletId(tablet.getId()).build(),
                  Frames.WRITE, WriteRequest.newBuilder().setTabletId(tablet.getId()).build(),
                  Frames.READ_CLOCK,
                      ReadClockRequest.newBuilder().addTabletIds(tablet.getId()).build())
              .entrySet()) {
        byte[] answer = ask(line, request.getKey(), request.getValue(), Frames.ERROR);
        assertThat(ErrorDetail.parseFrom(answer).getCode()).isEqualTo(ErrorCode.PERMISSION_DENIED);
      }
    }
  }

  @Test
  void theSdkReadsAnswersOfManyRecordsThroughIt() throws Exception {
    cluster.execute("CREATE TABLE roomy (id BIGINT PRIMARY KEY, s VARCHAR) WITH (tablets = 1)");
    try (StoaClient client = cluster.connect(SecureCluster.OWNER)) {
      Table table = client.table("roomy");
      String large = "é".repeat(100_000);
      table.insert(Map.of("id", 1L, "s", large));
      String node = cluster.owner().table("roomy").routes().get(0).getNode();
      double before = directGets(node);
      do { // Lines are opened in the background.
        assertThat(table.get(1L).orElseThrow().getString("s")).isEqualTo(large);
      } while (directGets(node) < before + 3);
    }
  }

  private double directGets(String node) throws Exception {
    String url =
        cluster.nodes().stream()
            .filter(next -> next.address().equals(node))
            .findAny()
            .orElseThrow()
            .webUrl();
    return HttpClient.newBuilder()
        .sslContext(cluster.trust().newContext())
        .build()
        .send(
            HttpRequest.newBuilder(URI.create(url + "metrics"))
                .header("Authorization", guest)
                .build(),
            HttpResponse.BodyHandlers.ofLines())
        .body()
        .filter(line -> line.matches("stoa_calls_seconds_count.*/Get\".*\"ok\".*\"direct\".*"))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  private static Socket greet(SocketFactory sockets, DirectPort port, String authorization)
      throws IOException {
    Socket line = sockets.createSocket("127.0.0.1", port.getPort());
    try {
      var unused =
          ask(
              line,
              Frames.HELLO,
              port.toBuilder().setAuthorization(authorization).build(),
              Frames.RESPONSE);
      return line;
    } catch (IOException e) {
      line.close();
      throw e;
    }
  }

  private static byte[] ask(Socket line, byte kind, MessageLite request, byte answerKind)
      throws IOException {
    line.getOutputStream().write(Frames.encode(kind, request));
    DataInputStream in = new DataInputStream(line.getInputStream());
    int length = in.readInt();
    if (in.readByte() != answerKind) {
      throw new ProtocolException("Another kind of frame");
    }
    return in.readNBytes(length);
  }
}
