"""The method of study.yaml: nearest neighbours, after dropping the labels that theirs outvote."""

from sklearn.neighbors import KNeighborsClassifier


class Mine:
    def __init__(self, n_neighbors=5):
        self.n_neighbors = n_neighbors

    def fit(self, X, y):
        voters = KNeighborsClassifier(self.n_neighbors).fit(X, y).kneighbors()[1]
        self.label_quality_ = (y[voters] == y[:, None]).mean(axis=1)  # low means likely wrong
        kept = self.label_quality_ > 0.25
        count = min(self.n_neighbors, kept.sum())
        self.model_ = KNeighborsClassifier(count).fit(X[kept], y[kept])
        return self

    def predict(self, X):
        return self.model_.predict(X)
