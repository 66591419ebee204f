namespace Mssvae.Training.Fitting;

/// <summary>Where training stands, besides the tensors. The step is the whole random state.</summary>
/// <param name="Recoveries">How often the loss turned non-finite and training went back to its best point.</param>
internal sealed record TrainingState(int Step, List<ElboPoint> History, Plateau Plateau, int Recoveries);

/// <summary>The ELBO per sample at one step.</summary>
internal sealed record ElboPoint(int Step, double Training, double HeldOut);

/// <summary>All that training needs, besides the model, to go on exactly as it would have.</summary>
/// <param name="Best">Null in a recipe that ends on its last step.</param>
/// <param name="Optimizer">Adam's state, as TorchSharp writes it.</param>
internal sealed record SavedTraining(TrainingState State, SavedSnapshot? Best, byte[] Optimizer);
