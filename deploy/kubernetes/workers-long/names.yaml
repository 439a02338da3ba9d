# Has the suffix follow a Deployment's name into its ScaledObject.
nameReference:
  - kind: Deployment
    fieldSpecs: [{kind: ScaledObject, path: spec/scaleTargetRef/name}]
