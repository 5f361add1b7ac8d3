package dev.stoa.it.security;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.grpc.Status;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import io.grpc.reflection.v1.ServiceResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Learns a server's methods from the server itself. */
final class Reflection {
  record Method(String fullName, String service, String name, Descriptor input) {}

  private Reflection() {}

  static List<Method> methods(RawCalls server, String login) throws Exception {
    List<Method> methods = new ArrayList<>();
    for (ServiceResponse listed :
        ask(server, login, ServerReflectionRequest.newBuilder().setListServices(""))
            .getListServicesResponse()
            .getServiceList()) {
      String fullName = listed.getName();
      List<FileDescriptorProto> files = new ArrayList<>();
      for (ByteString file :
          ask(server, login, ServerReflectionRequest.newBuilder().setFileContainingSymbol(fullName))
              .getFileDescriptorResponse()
              .getFileDescriptorProtoList()) {
        files.add(FileDescriptorProto.parseFrom(file));
      }
      String service = fullName.substring(fullName.lastIndexOf('.') + 1);
      for (Descriptors.MethodDescriptor method :
          link(files.get(0).getName(), files, new HashMap<>())
              .findServiceByName(service)
              .getMethods()) {
        methods.add(
            new Method(
                fullName + "/" + method.getName(),
                service,
                method.getName(),
                method.getInputType()));
      }
    }
    return methods;
  }

  private static FileDescriptor link(
      String name, List<FileDescriptorProto> files, Map<String, FileDescriptor> linked)
      throws Descriptors.DescriptorValidationException {
    if (!linked.containsKey(name)) {
      FileDescriptorProto file =
          files.stream().filter(next -> next.getName().equals(name)).findAny().orElseThrow();
      List<FileDescriptor> imports = new ArrayList<>();
      for (String other : file.getDependencyList()) {
        imports.add(link(other, files, linked));
      }
      linked.put(name, FileDescriptor.buildFrom(file, imports.toArray(FileDescriptor[]::new)));
    }
    return linked.get(name);
  }

  private static ServerReflectionResponse ask(
      RawCalls server, String login, ServerReflectionRequest.Builder request) throws Exception {
    RawCalls.Outcome outcome =
        server.call(
            ServerReflectionGrpc.getServerReflectionInfoMethod().getFullMethodName(),
            login,
            request.build().toByteString());
    assertThat(outcome.code()).isEqualTo(Status.Code.OK);
    return ServerReflectionResponse.parseFrom(outcome.responses().get(0));
  }
}
