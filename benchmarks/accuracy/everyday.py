"""The peer for everyday tables."""

from catboost import CatBoostClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler


class Averaged:
    """The mean probabilities of CatBoost, a forest and logistic regression with a tuned C."""

    def fit(self, X, y):
        grid = {"C": [0.01, 0.1, 1, 10]}
        logistic = GridSearchCV(
            LogisticRegression(max_iter=500), grid, scoring="neg_log_loss", cv=3
        )
        self.models_ = [
            CatBoostClassifier(thread_count=1, verbose=False, allow_writing_files=False).fit(X, y),
            RandomForestClassifier(200, random_state=0).fit(X, y),
            make_pipeline(StandardScaler(), logistic).fit(X, y),
        ]
        return self

    def predict(self, X):
        total = sum(model.predict_proba(X) for model in self.models_)
        return self.models_[1].classes_[total.argmax(axis=1)]
