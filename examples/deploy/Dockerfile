# NOT RUN: this image has never been built. From the repository's root:
#   docker build -f examples/deploy/Dockerfile --build-arg SDK_IMAGE=... --build-arg RUNTIME_IMAGE=... -t mssvae-infer:1.0.0 .
# Name the .NET 10 images dotnet/sdk:10.0 and dotnet/aspnet:10.0 as your registry has them.
ARG SDK_IMAGE=dotnet/sdk:10.0
ARG RUNTIME_IMAGE=dotnet/aspnet:10.0

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY *.props *.targets global.json .editorconfig ./
COPY Shared Shared
COPY Protos Protos
COPY Inference Inference
RUN dotnet publish Inference -c Release -p:Cuda=false -o /app

FROM ${RUNTIME_IMAGE}
COPY --from=build /app /app
USER 1654
EXPOSE 50051 8080
ENTRYPOINT ["/app/mssvae-infer", "serve", "/models", "--host", "0.0.0.0", "--http-port", "8080"]
CMD ["--api-keys-file", "/secrets/api-keys"]
