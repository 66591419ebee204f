# From the repository's root, with Microsoft's dotnet/sdk:10.0 and dotnet/aspnet:10.0 by their full names in your registry:
#   docker build -f examples/deploy/Dockerfile --build-arg SDK_IMAGE=... --build-arg RUNTIME_IMAGE=... -t mssvae-infer:1.0.0 .
# They have no default, as a name without its registry would be looked for in the wrong one.
ARG SDK_IMAGE
ARG RUNTIME_IMAGE

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY *.props *.targets global.json .editorconfig ./
COPY Shared Shared
COPY Protos Protos
COPY Inference Inference
RUN dotnet publish Inference -c Release --use-current-runtime --no-self-contained -p:Cuda=false -o /app

FROM ${RUNTIME_IMAGE}
COPY --from=build /app /app
USER 1654
EXPOSE 50051 8080
ENTRYPOINT ["/app/mssvae-infer", "serve", "/models", "--host", "0.0.0.0", "--http-port", "8080"]
CMD ["--api-keys-file", "/secrets/api-keys"]
